import cmath
import collections
import dataclasses
import enum
import functools
import math
import pickle
import random
import typing

import mpmath as mp
import numpy as np
import pytest
import scipy.special as sp
from flint import arb, ctx
from mpmath import besselk, mpf, pi, sqrt

import hpinv
from hpinv.formulas import tree
from hpinv.formulas.evaluate import constant
from hpinv.formulas.parse import parse
from hpinv.sources.tracing import names
from hpinv.sources.tracing.traced import trace

RATES, QUARTER, MATRIX, SEEN = np.array([1.0, 2.0]), mpf("0.25"), mp.matrix([1]), []


def shifted_root(x, shift=2):
    return sqrt(x + shift)


def with_imports(s):
    from math import exp

    import numpy

    mp.mp.dps = 30
    return exp(-s) * numpy.cos(1 / s)


@dataclasses.dataclass
class Model:
    depth: float

    @property
    def root(self):
        return mp.sqrt(self.depth)

    def front(self, s):
        return mp.exp(-self.root * sqrt(s))

    def __call__(self, s):
        self.last = s
        return self.front(s) / s


@functools.lru_cache
def cached(s):
    return 1 / (s + QUARTER / 3)


def swallows(s):
    try:
        return 1 / float(s)
    except BaseException:
        return 1 / s


def remembers(s):
    SEEN.append(s)
    return 1 / (s + 1)


def ladder(s):
    return mp.exp(-s / 2) / (1 - mp.exp(-s))


@pytest.mark.parametrize(
    ("function", "formula"),
    [
        (lambda s: 1 / sqrt(2 * pi * s), "1/sqrt(2*pi*s)"),
        (lambda s: math.pi / (s + 0.1), "884279719003555/2^48/(s + 3602879701896397/2^55)"),
        (lambda s: mp.mp.mpf(1) / 3 / mp.power(s, mpf("0.4")), "1/3/s^0.4"),
        (lambda s: cmath.exp(-cmath.sqrt(s)), "exp(-sqrt(s))"),
        (functools.partial(shifted_root, shift=3), "sqrt(s + 3)"),
        (lambda s: besselk(0, shifted_root(s)), "besselk(0, sqrt(s + 2))"),
        (with_imports, "exp(-s)*cos(1/s)"),
        (Model(2), "exp(-sqrt(2)*sqrt(s))/s"),
        (Model(3).front, "exp(-sqrt(3)*sqrt(s))"),
        (cached, "1/(s + 1/12)"),
        (lambda s: np.exp(-s * RATES).sum(), "exp(-s) + exp(-2*s)"),
        (lambda s: sp.k0(s * RATES) @ RATES, "besselk(0, s) + 2*besselk(0, 2*s)"),
        (lambda s: 1 / np.polyval([1, 2], np.asarray(s, dtype=float)), "1/(s + 2)"),
        (np.vectorize(lambda s: np.float64(2) / s), "2/s"),
        (sp.exp1, "E1(s)"),
        (lambda s: 1 / np.emath.sqrt(s), "1/sqrt(s)"),
        (lambda s: mp.fsum(1 / (s + k) for k in (1, 2)), "1/(s + 1) + 1/(s + 2)"),
        (lambda s: mp.gammainc(0.5, 0, s, regularized=True), "lowergamma(1/2, s)/gamma(1/2)"),
        (lambda s: 1 / mp.besselj(0, 1j * sqrt(s)), "1/besseli(0, sqrt(s))"),
        (lambda s: arb.pi() / (s / 3).sinh(), "pi/sinh(s/3)"),
    ],
)
def test_a_function_is_traced_to_its_formula(function, formula):
    assert trace(function) == parse(formula)


@pytest.mark.parametrize(
    ("function", "obstacle"),
    [
        (lambda s: 1 / s if s > 0 else 0, "a comparison"),
        (lambda s: np.where(s > 1, s, 1), "a comparison"),
        (swallows, "a conversion to float"),
        (lambda s: np.linalg.solve(s * np.eye(2) + 1, [1, 2])[0], "solve"),
        (lambda s: mp.quad(lambda t: mp.exp(-s * t), [0, 1]), "quad"),
        (lambda s: 1 / (s + mp.besseljzero(0, 1)), "besseljzero"),
        (lambda s: 1 / (s + MATRIX[0] / 3), "with the precision"),
        (lambda s: 1 / s + 1e-20 * random.random(), "from call to call"),
        (lambda s: 1 / (s + 1) if isinstance(s, float) else 1 / s, "a number's type"),
        (lambda s: 1 / s - (math.exp(-600 * s) / s if type(s) is float else 0), "differs"),
        (lambda s: 1 / (s - mp.mpc(0, 2).real ** 2), "the real part"),
        (lambda s: 1 / s + getattr(s, "imag", 1), "the attribute imag"),
        (lambda s: sum(1 / (s + k) for k in range(10**4)), "operation number"),
        (lambda s: 1 / (s + 1j) + 1 / (s - 1j), "not a finite real number"),
    ],
)
def test_the_note_names_what_stopped_the_tracing(function, obstacle):
    assert obstacle in str(trace(function))


MODULES = {"math": math, "cmath": cmath, "numpy": np, "scipy": sp, "mpmath": mp}


@pytest.mark.parametrize("library", names.LIBRARIES)
def test_each_name_means_what_it_does_in_its_library(library):
    checked = 0
    for name in names.LIBRARIES[library]:
        function = getattr(MODULES.get(library, arb), name, None)
        for arguments in ([0.625], [1.625], [2, 0.625], [2, 3, 0.625], [0.375, 2, 3, 0.625]):
            if name in ("root", "nthroot", "ldexp"):  # Their second argument is whole.
                arguments = arguments[::-1]
            given = list(map(arb, arguments)) if library == "method" else arguments
            forms = names.applied(library, name, [parse(str(x), ()) for x in arguments])
            try:
                values = list(map(complex, np.ravel(function(*given)))) if forms else []
            except (TypeError, ValueError):
                continue
            for form, value in zip(forms or (), values):
                if constant(form).is_finite():
                    assert float(constant(form)) == pytest.approx(value, rel=1e-10), name
                    checked += 1
    assert checked > 0.6 * len(names.LIBRARIES[library])


def test_the_users_objects_see_no_symbol():
    model = Model(2)
    assert trace(model) and trace(remembers) == parse("1/(s + 1)")
    assert {type(x) for x in (*SEEN, model.last)} == {float}


def test_a_traced_function_is_certified_and_shows_its_formula():
    result = hpinv.invert(lambda s: 1 / (s + 0.1), 1, digits=30)
    (assumption,) = result.assumptions
    assert result.status == "certified" and "computes the formula 1/(0.10000000000000000555" in assumption
    with ctx.workprec(200):
        assert result[0].contains(arb(-0.1).exp()) and not result[0].contains(arb("-0.1").exp())


def test_every_verb_traces():
    assert hpinv.eigenvalues(ladder)[2].energy.contains(2.5)
    for result in (
        hpinv.spectrum(ladder, [1]),
        hpinv.weight(ladder, 0, 1),
        hpinv.spectrum_nd(lambda x, y: math.exp(-x - 2 * y), [[1], [2]]),
        hpinv.eigenvalues(pickle.loads(pickle.dumps(hpinv.source(ladder)))),
    ):
        assert result.status == "certified" and "computes the formula" in result.assumptions[0]


def test_growth_is_seen_in_a_traced_function():
    levels = hpinv.eigenvalues(lambda b: 1 / (1 - 10**100 * (-b).exp()) ** 2)
    assert len(levels) > 5 and all(level.energy.contains(k) for k, level in enumerate(levels))


def test_stating_numbers_turns_it_off():
    assert hpinv.invert(lambda s: 1 / (s + 1), 1, numbers="mpmath").status == "estimated"


def test_a_function_whose_formula_is_refused_is_called_instead():
    assert hpinv.invert(lambda s: mp.exp(-mp.lambertw(s)), 1).parameters["method"] == "contour"
    result = hpinv.invert(lambda s: mp.exp(-mp.lambertw(s)), 1, digits=8, method="real-axis")
    assert result.status == "estimated" and "its formula was refused" in result.notes[0]
    assert result[0].overlaps(hpinv.invert("exp(-LambertW(s))", 1, method="estimate")[0])
    with pytest.raises(hpinv.ProofError, match="endless train"):
        hpinv.invert(ladder, 2)


def test_a_checkpoint_of_a_functions_own_values_resumes(tmp_path):
    options = {"checkpoint": tmp_path / "samples", "y_max": 20}
    first = hpinv.spectrum(ladder, [1], numbers="mpmath", **options)
    saved, again = options["checkpoint"].read_bytes(), hpinv.spectrum(ladder, [1], **options)
    assert "the checkpoint holds its own values" in again.notes[0]
    assert again[0].mid() == first[0].mid() and options["checkpoint"].read_bytes() == saved


def test_a_zero_weight_leaves_no_term():
    assert trace(lambda s: 0 * s + s) == tree.VAR


class Kind(enum.Enum):
    STEP = 1


class Point(typing.NamedTuple):
    rate: float

    def pole(self, s):
        return 1 / (s + mp.sqrt(self.rate))


@dataclasses.dataclass(frozen=True, slots=True)
class Empty:
    size: int = 0

    def __len__(self):
        return self.size

    def __mul__(self, s):
        return mp.exp(-s)


class Deeper(Model):
    def __init__(self, depth):
        super().__init__(mp.sqrt(depth))

    @functools.cached_property
    def twice(self):
        return 2 * self.root

    def front(self, s):
        return super().front(s) * self.twice


EMPTY, POINT, QUEUE = Empty(), Point(2), collections.deque()


@pytest.mark.parametrize(
    "holds",
    [
        lambda s: isinstance(EMPTY, Empty) and type(EMPTY) is Empty and Empty(0) == EMPTY,
        lambda s: not callable(EMPTY) and not EMPTY and EMPTY in {Empty()},
        lambda s: Kind.STEP in {Kind(1)} and {Kind.STEP: True}.get(Kind.STEP),
        lambda s: np.isscalar(s) and not isinstance(s, np.ndarray),
        lambda s: QUEUE.append(s) is None,
    ],
)
def test_copies_behave_as_their_originals(holds):
    assert trace(lambda s: 1 / s if holds(s) else 1 / s + 1e-30) == parse("1/s")
    assert all(type(x) is float for x in QUEUE)


def test_classes_are_followed():
    assert trace(POINT.pole) == parse("1/(s + sqrt(2))") and trace(lambda s: EMPTY * s) == parse("exp(-s)")
    assert trace(lambda s: Deeper(2)(s)) == parse("exp(-sqrt(sqrt(2))*sqrt(s))*2*sqrt(sqrt(2))/s")


def test_a_constant_that_a_function_keeps_has_the_users_digits():
    root = functools.cache(lambda: sqrt(2))
    with mp.workdps(50):
        hpinv.invertlaplace(lambda s: 1 / (s + root()), np.array(0.5))
        assert abs(root() - sqrt(2)) < 1e-49


def test_a_rounded_constant_that_spoils_a_removable_pole_is_pointed_out():
    level = math.exp(-math.sqrt(2))
    with pytest.warns(UserWarning, match="removable"):
        hpinv.invertlaplace(lambda s: (mp.exp(-sqrt(s)) - level) / (s - 2), 30)
    assert not hpinv.invert(lambda s: level / (s - 2), 30).notes
