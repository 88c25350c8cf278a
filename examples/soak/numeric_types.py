"""Numbers of every type as arguments, in formulas, in matrices, and in and out of functions."""

import math
import random
import tempfile
from pathlib import Path

import gmpy2
import mpmath
import numpy as np
import scipy.sparse
import sympy
from flint import arb, ctx

import hpinv
from examples.soak._types import BINARY, EXACT, FLOATS, NUMPY, SYMPY, ball, binary, computed, judged, typed

Checks = list[tuple[bool, float]]
_CONSTANTS = [(mpmath.pi, arb.pi), (mpmath.e, arb.const_e), (mpmath.euler, arb.const_euler)]
#: What a function may return, and the digits that it is right to for its own rounded argument.
_RETURNS = [(float, 15), (complex, 15), (np.float32, 6), (np.complex64, 6), (np.longdouble, 15)]
_RETURNS += [(lambda x: gmpy2.mpfr(float(x)), 15), (lambda x: sympy.Float(x, 20), 15)]


def _argument(rng: random.Random) -> Checks:
    with ctx.workprec(400):
        if rng.random() < 0.2:
            given, value = rng.choice([*_CONSTANTS, (sympy.pi, arb.pi)])
            time = value()
        else:
            given, meant = typed(rng, rng.choice(EXACT + BINARY + FLOATS))
            time = ball(meant)
        return [judged(hpinv.invert("1/(s + 1)", given, digits=45)[0], (-time).exp())]


def _formula(rng: random.Random) -> Checks:
    kind, draw, s = rng.choice([float, *SYMPY]), rng.choice([typed, computed]), sympy.Symbol("s")
    weight, rate = draw(rng, kind), draw(rng, kind)
    found = hpinv.invert(weight.given / (s + rate.given), 1, digits=45)
    with ctx.workprec(400):
        return [judged(found[0], ball(weight.meant) * (-ball(rate.meant)).exp())]


def _matrix(rng: random.Random) -> Checks:
    """[[a, b], [b, a]] has the lowest level a - b, as has its complex twin."""
    kind = rng.choice(rng.choice([NUMPY, EXACT + BINARY + FLOATS]))
    draw = rng.choice([typed, computed]) if kind in FLOATS else typed
    a, b = draw(rng, kind), draw(rng, kind)
    matrix = [[a.given, b.given], [b.given, a.given]]
    with tempfile.TemporaryDirectory() as folder:
        if kind in NUMPY:
            array = np.array(matrix)
            if kind is not np.float16 and rng.random() < 0.5:
                array = array * np.array([[1, 1j], [-1j, 1]], np.complex64)
            np.save(path := Path(folder, "h.npy"), array)
            matrix = rng.choice(
                [matrix, array, path, array if kind is np.float16 else scipy.sparse.csr_array(array)]
            )
        elif kind in SYMPY:
            matrix = sympy.Matrix(matrix)
        found = hpinv.eigenvalues(hpinv.partition_function(matrix), sample_digits=40)
    with ctx.workprec(400):
        return [judged(found[0].energy, ball(a.meant - b.meant))]


def _inside(rng: random.Random) -> Checks:
    """A number that a function on balls computes with."""
    number = typed(rng, rng.choice([float, np.float32, *BINARY, *SYMPY])).given
    given, value = rng.choice([*_CONSTANTS, (number, lambda: ball(binary(number)))])
    root = rng.choice([1, 2, 3])
    bounds = {"sector": 2.3, "near_zero": (20, 0), "near_infinity": (20, 1)}
    found = hpinv.invert(lambda s: 1 / (s + given) * mpmath.sqrt(root), 1, digits=25, **bounds)
    with ctx.workprec(400):
        return [judged(found[0], (-value()).exp() * arb(root).sqrt())]


def _returned(rng: random.Random) -> Checks:
    (kind, digits), rate = rng.choice(_RETURNS), rng.randint(1, 30) / 8

    def function(beta: float) -> object:
        return kind(1 / (float(beta) + rate))

    stated = {"sample_digits": digits} if rng.random() < 0.5 else {}
    numbers, bounds = rng.choice(["float", "mpmath"]), {"near_zero": (8, 0), "near_infinity": (1, 1)}
    found = hpinv.mellin(function, [0], alpha=0.5, numbers=numbers, **bounds, **stated)
    with ctx.workprec(400):
        return [judged(found[0].real, (arb.pi() / rate).sqrt()), (found[0].real.rad() < 0.1, math.nan)]


def trial(rng: random.Random) -> Checks:
    return rng.choice([_argument, _formula, _matrix, _matrix, _inside, _returned])(rng)
