"""Random Schrödinger operators: one level is known exactly, and a grid in doubles gives all the others.

For any U, the function e^-U is the ground state of -d²/dx² + U'² - U'', with the level 0.
"""

import math
import random
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import arb, ctx

import hpinv
from examples.soak._certificates import checked
from examples.soak._types import judged

#: Each constant as a formula, and as a ball.
CONSTANTS = {
    "1": lambda: arb(1),
    "(1/2)": lambda: arb(0.5),
    "(7/3)": lambda: arb(7) / 3,
    "sqrt(2)": lambda: arb(2).sqrt(),
    "pi": arb.pi,
    "exp(-1)": lambda: arb(-1).exp(),
}
_GRID = 241


class Potential(NamedTuple):
    """U'² - U'', as a formula in y and as a function, and half the width in which the low states lie."""

    text: str
    values: Callable[[Any], Any]
    reach: float


def _constant(rng: random.Random, whole: int) -> tuple[str, float]:
    name = rng.choice(list(CONSTANTS))
    return f"({whole}*{name})", whole * float(CONSTANTS[name]())


def polynomial(rng: random.Random) -> Potential:
    """U' is a product of linear factors, so the wells lie near its roots."""
    roots = [rng.randint(-6, 6) / 4 for _ in range(rng.choice([1, 3, 3, 5]))]
    name, scale = _constant(rng, 1)
    factors = [f"(y-({root}))" for root in roots]
    second = "+".join("*".join(["1", *factors[:k], *factors[k + 1 :]]) for k in range(len(roots)))
    slope = scale * np.poly1d(roots, r=True)
    text = f"({name}*{'*'.join(factors)})^2-{name}*({second})"
    return Potential(text, slope**2 - slope.deriv(), {1: 18, 3: 5.5, 5: 3.7}[len(roots)])


def periodic(rng: random.Random) -> Potential:
    """U' is a sum of sines."""
    orders = rng.sample([1, 2, 3], rng.randint(1, 2))
    waves = [(n, rng.choice([0, 0, 1, 2]), *_constant(rng, rng.randint(-3, 3))) for n in orders]
    first = "+".join(f"{name}*sin({n}*y+{phase})" for n, phase, name, _ in waves)
    second = "+".join(f"{n}*{name}*cos({n}*y+{phase})" for n, phase, name, _ in waves)

    def values(y: Any) -> Any:
        slope = sum(size * np.sin(n * y + phase) for n, phase, _, size in waves)
        return slope**2 - sum(n * size * np.cos(n * y + phase) for n, phase, _, size in waves)

    return Potential(f"({first})^2-({second})", values, math.pi)


def grid_levels(values: Callable[[Any], Any], reach: float) -> Any:
    """The levels of -d²/dy² + V on a periodic grid over |y| ≤ reach, with a Fourier derivative."""
    step = 2 * reach / _GRID
    squares = (2 * np.pi * np.fft.fftfreq(_GRID, step)) ** 2
    kinetic = np.fft.ifft(squares[:, None] * np.fft.fft(np.eye(_GRID), axis=0), axis=0).real
    return np.linalg.eigvalsh(kinetic + np.diag(values(step * np.arange(_GRID) - reach)))


def trial(rng: random.Random) -> list[tuple[bool, float]]:
    circle = rng.random() < 0.4
    potential = periodic(rng) if circle else polynomial(rng)
    kinetic, offset, times = rng.choice(list(CONSTANTS)), rng.choice(list(CONSTANTS)), rng.randint(-9, 9)
    centre = rng.choice(["0", "0", "1/3", "-pi", "1000"])
    text = f"{kinetic}*({potential.text.replace('y', f'(x-({centre}))')})+({times})*{offset}"
    count, digits = rng.randint(1, 6), rng.choice([1, 5, 15, 40])
    operator = hpinv.schrodinger(text, kinetic=kinetic, circle=circle)
    result = hpinv.eigenvalues(operator, count=count, digits=digits)
    with ctx.workprec(4000):
        ground = times * CONSTANTS[offset]()
        checks = [judged(result[0].energy, ground)]
        others = grid_levels(potential.values, potential.reach) * float(CONSTANTS[kinetic]()) + float(ground)
        states, facts = 0, [len(result) == count, result.status == "certified", not result.assumptions]
        for level in result:
            facts += [level.index == states, level.energy.rad() * 10**digits <= abs(level.energy).max(arb(1))]
            inside = others[states : states + level.multiplicity]
            facts += [level.lower - 1e-6 < energy < level.upper + 1e-6 for energy in map(float, inside)]
            states += level.multiplicity
        facts.append(result[-1].upper < result.complete_below < float(others[states]) + 1e-6)
    checks += checked(result) or [(False, math.nan)]
    return checks + [(bool(fact), math.nan) for fact in facts]
