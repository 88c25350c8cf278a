"""H = H₀ + W, where H₀ has known levels, and W ≥ 0 is a band matrix between the states of H₀."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import arb, arb_poly, fmpq, fmpq_poly

from hpinv.balls.numbers import ball, fraction, total
from hpinv.compatibility import stored
from hpinv.errors import ProofError
from hpinv.formulas.constants import Exact, value
from hpinv.formulas.rational import complex_roots


class Line(NamedTuple):
    """-kinetic · d²/dx² + Σ powers[n] xⁿ on the line, with kinetic > 0."""

    kinetic: Exact
    powers: tuple[Exact, ...]


class Circle(NamedTuple):
    """-kinetic · d²/dx² + Σ cosines[n] cos nx + sines[n] sin nx, with period 2π and kinetic > 0."""

    kinetic: Exact
    cosines: tuple[Exact, ...]
    sines: tuple[Exact, ...]


Hamiltonian: TypeAlias = Line | Circle


@stored
class Basis(NamedTuple):
    """The first ``size`` states of H₀ = -kinetic · d²/dx² + bottom.

    On the line H₀ also has the term kinetic · (x - centre)² / length⁴.
    """

    size: int
    bottom: Fraction
    centre: Fraction = Fraction(0)
    length: Fraction = Fraction(1)


class Splitting(NamedTuple):
    """H₀ and W in a basis."""

    #: The lowest size + 1 levels of H₀. All others are at least the last of them.
    levels: list[arb]
    #: For each state i of the basis, the entries W_ij with j ≥ i. Those left out are zero.
    rows: Iterator[dict[int, arb]]
    #: W_ij = 0 for |i - j| > band.
    band: int


def split(hamiltonian: Hamiltonian, basis: Basis) -> Splitting:
    """H₀ and W at the working precision, if W ≥ 0 is proved."""
    return _on_line(hamiltonian, basis) if isinstance(hamiltonian, Line) else _on_circle(hamiltonian, basis)


def _on_line(line: Line, basis: Basis) -> Splitting:
    """With x = centre + length · y and q = kinetic / length², H₀ = q (-d²/dy² + y²) + bottom."""
    quantum, bottom = value(line.kinetic) / ball(basis.length**2), ball(basis.bottom)
    potential = arb_poly([value(c) for c in line.powers])(arb_poly([ball(basis.centre), ball(basis.length)]))
    rest = (potential - arb_poly([bottom, 0, quantum])).coeffs()
    if not is_positive(rest):
        raise ProofError("the potential is not proved to lie above that of the basis")
    band = len(rest) - 1
    steps = [(arb(n) / 2).sqrt() for n in range(basis.size + band + 1)]
    levels = [quantum * (2 * n + 1) + bottom for n in range(basis.size + 1)]
    return Splitting(levels, (_hermite_row(rest, steps, n) for n in range(basis.size)), band)


def is_positive(coefficients: list[arb]) -> bool:
    """Whether each polynomial with coefficients in these balls is proved positive on the line.

    For an even degree d, and radii that add up to r, it is at least that of the midpoints less r (1 + y^d).
    That one is positive if it is so at 0, and has no real root.
    """
    if len(coefficients) % 2 == 0 or not all(c.is_finite() for c in coefficients):
        return False
    least, radius = [fraction(c.mid()) for c in coefficients], sum(fraction(c.rad()) for c in coefficients)
    least[0] -= radius
    least[-1] -= radius
    polynomial = fmpq_poly([fmpq(c.numerator, c.denominator) for c in least])
    return least[0] > 0 and not any(root.imag.contains(0) for root, _ in complex_roots(polynomial))


def _hermite_row(coefficients: list[arb], steps: list[arb], state: int) -> dict[int, arb]:
    """Horner's rule for W(y)|state⟩, with y|n⟩ = steps[n] |n - 1⟩ + steps[n + 1] |n + 1⟩."""
    vector: dict[int, arb] = {}
    for coefficient in reversed(coefficients):
        vector, factor = defaultdict(arb), vector
        for n, entry in factor.items():
            vector[n + 1] += entry * steps[n + 1]
            if n:
                vector[n - 1] += entry * steps[n]
        if not coefficient.is_zero():
            vector[state] += coefficient
    return {n: entry for n, entry in vector.items() if n >= state}


def _on_circle(circle: Circle, basis: Basis) -> Splitting:
    """The states are 1, sin x, cos x, sin 2x, ..., and V is at least its mean less its amplitudes."""
    kinetic, bottom = value(circle.kinetic), ball(basis.bottom)
    waves = [(value(a), value(b)) for a, b in zip(circle.cosines, circle.sines, strict=True)]
    mean = waves[0][0] - bottom
    if not mean >= total((a * a + b * b).abs_upper().sqrt() for a, b in waves[1:]):
        raise ProofError("the potential is not proved to lie above that of the basis")
    # The means of W cos nx and of W sin nx, for n of either sign.
    cos, sin = defaultdict(arb, {0: mean}), defaultdict[int, arb](arb)
    for n, (a, b) in enumerate(waves[1:], 1):
        cos[n], cos[-n], sin[n], sin[-n] = a / 2, a / 2, b / 2, -b / 2

    def entry(i: int, j: int) -> arb:
        p, q = (i + 1) // 2, (j + 1) // 2
        if i % 2 == j % 2:
            product = cos[p - q] - cos[p + q] if i % 2 else cos[p - q] + cos[p + q]
        else:
            product = sin[p + q] + sin[p - q if i % 2 else q - p]
        return product if i else product / (arb(2).sqrt() if j else 2)

    band = 2 * len(waves) - 1
    levels = [kinetic * ((n + 1) // 2) ** 2 + bottom for n in range(basis.size + 1)]
    rows = ({j: entry(i, j) for j in range(i, i + band + 1)} for i in range(basis.size))
    return Splitting(levels, rows, band)
