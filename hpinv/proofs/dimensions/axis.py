"""One axis's grid and panels in; the real matrix that takes samples to energies, and its errors, out.

Applied to e^(-βE), the matrix gives a kernel K̃(E) in place of the exact K(E). The bounds of one dimension
hold for every signed measure under the axis's envelope, so they bound ∫ |K̃ - K| dν for every positive one.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, arb_mat

from hpinv.balls.nodes import abscissas
from hpinv.balls.numbers import ball, total
from hpinv.balls.points import Points
from hpinv.balls.precision import LOW, precision
from hpinv.errors import ProofError
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import Grid, GridSamples, Taper
from hpinv.proofs.mellin.phases import turn, turns
from hpinv.proofs.mellin.trapezoid import Errors, trapezoid, weights_of
from hpinv.proofs.mellin.windows import Window
from hpinv.proofs.mellin.y_integral import quadrature_bound
from hpinv.proofs.quadrature import gauss_rule


@dataclass(frozen=True)
class Axis:
    """The plan of the x-integral, under the envelope ``decay``."""

    decay: Decay
    alpha: Fraction
    shift: Fraction
    grid: Grid
    taper: Taper
    #: Each β is this multiple of the grid's.
    skew: Fraction
    #: Each β is rounded to so many bits, so that every line of samples has exactly the same ones.
    beta_bits: int

    def __post_init__(self) -> None:
        grid, decay = self.grid, self.decay
        if self.alpha <= max(decay.low, Fraction(0)) or (decay.high is not None and self.alpha >= decay.high):
            raise ProofError("the x-integral of an axis does not converge at its alpha")
        if min(grid.count, grid.per_octave, grid.stride) < 1 or self.skew <= 0 or self.beta_bits < 8:
            raise ProofError("an axis needs a rising grid of positive beta, each with at least 8 bits")
        if not (self.taper.left >= 0 and self.taper.right >= 0):
            raise ProofError("the taper of an axis must not grow")

    def betas(self) -> list[arb]:
        with precision(self.beta_bits + 40):
            precise = [(beta * ball(self.skew)).mid() for beta in abscissas(self.grid.nodes())]
        with precision(self.beta_bits):
            return [(+beta).mid() for beta in precise]

    def weights(self) -> list[arb]:
        return weights_of(self._samples(), self.alpha, self.shift, self.taper)

    def errors(self) -> Errors:
        """The errors of the trapezoid sum for g(y), apart from those of the samples."""
        return trapezoid(self._samples(), self.decay, self.alpha, self.shift, self.taper).errors

    def heights(self) -> list[arb]:
        """The envelope at each β, with the shift undone."""
        return [self.decay.axis.at(beta) * (-ball(self.shift) * beta).exp() for beta in self.betas()]

    def _samples(self) -> GridSamples:
        """Rounding to b ≥ 8 bits moves ln β by less than (9/4) 2^-b."""
        step, betas, jitter = self.grid.step(), self.betas(), arb((9, -2 - self.beta_bits))
        origin = step * self.grid.first + ball(self.skew).log()
        return GridSamples(origin, step, betas, [arb(0)] * len(betas), jitter, None, LOW)


@dataclass(frozen=True)
class Operator:
    #: One row a sample, and one column an energy.
    matrix: arb_mat
    #: E^(α-1)/π at each energy. The two bounds below are in units of it.
    scales: list[arb]
    #: A bound on ∫ |K| dν.
    norm: arb
    #: Bounds on ∫ |K̃ - K| dν, by cause.
    errors: dict[str, arb]


class Panels(NamedTuple):
    """The plan of ∫₀^Y W(y) e^(iξy) M(y) dy: ``order`` Gauss nodes on each of so many equal panels."""

    y_max: Fraction
    window: Window
    number: int
    order: int


def kernel_norm(axis: Axis, panels: Panels) -> arb:
    """A bound on ∫ |K| dν: |M| is at most ∫ E^-α dν, and W is not negative."""
    area = arb.pi() * panels.window.kernel(ball(panels.y_max), arb(0))
    return area * axis.decay.size(axis.alpha) * ball(axis.alpha).rgamma()


def quadrature_error(axis: Axis, panels: Panels, at: Points) -> tuple[arb, arb]:
    """(a bound on the error of Gauss's rule at all the energies, the ρ whose square each node gains)."""
    y_max, window, number, order = panels
    low, high = (ball(end - axis.shift).log() for end in at.ends)
    width, xi = ball(y_max / number), (low.lower(), high.upper())
    factor, rho = quadrature_bound(axis.decay, axis.alpha, y_max, window, width, xi)
    return factor / rho ** (2 * order), rho


def operator(axis: Axis, panels: Panels, at: Points, bits: int) -> Operator:
    """The trapezoid sum in x and Gauss's rule in y, as one matrix."""
    if panels.y_max <= 0 or min(panels.number, panels.order) < 1:
        raise ProofError("the y-integral of an axis needs a positive y_max, a panel and a node")
    with precision(bits):
        ys, factors = _nodes(panels, axis.alpha, bits)
        xis = [energy.log() for energy in at.balls(axis.shift)]
        scales = [(ball(axis.alpha - 1) * xi).exp() / arb.pi() for xi in xis]
        phases = [xi + ball(axis.skew).log() for xi in xis]
        step, weights = axis.grid.step(), axis.weights()
        matrix = arb_mat(len(weights), len(xis))
        for start in range(0, len(ys), 4 * panels.order):
            some = range(start, min(len(ys), start + 4 * panels.order))
            inward = [turns(ys[q] * step, len(weights), axis.grid.first) for q in some]
            outward = [[factors[q] * turn(ys[q] * phase) for phase in phases] for q in some]
            matrix += _parts(inward, 1).transpose() * _parts(outward, -1)
        rows = zip(weights, matrix.tolist())
        matrix = arb_mat([[weight * x * scale for x, scale in zip(row, scales)] for weight, row in rows])
    errors = {"quadrature": quadrature_error(axis, panels, at)[0], **_errors_of_g(axis, panels, factors)}
    return Operator(matrix, scales, kernel_norm(axis, panels), errors)


def _nodes(panels: Panels, alpha: Fraction, bits: int) -> tuple[list[arb], list[acb]]:
    """Each node y, and its weight times W(y)/Γ(α+iy)."""
    y_max, window, number, order = panels
    (offsets, weights), top, real = gauss_rule(order, bits), ball(y_max), ball(alpha)
    shares = [(k + t) / number for k in range(number) for t in offsets]
    rows = zip(shares, weights * number, window.values(shares))
    factors = [acb(real, top * t).rgamma() * (weight * top / number * w) for t, weight, w in rows]
    return [top * t for t in shares], factors


def _errors_of_g(axis: Axis, panels: Panels, factors: list[acb]) -> dict[str, arb]:
    """Each error of g on a panel, times the sum of that panel's |factors|."""
    errors, (y_max, _, number, order) = axis.errors(), panels
    result: dict[str, arb] = {}
    for k in range(number):
        gain = total(map(abs, factors[k * order : (k + 1) * order]))
        least, most = (ball(y_max * j / number) for j in (k, k + 1))
        for name, error in errors.between(least.lower(), most.upper()).items():
            result[name] = result.get(name, 0) + gain * error
    return result


def _parts(rows: list[list[acb]], sign: int) -> arb_mat:
    """The real parts above ± the imaginary ones. Two with opposite signs multiply to a real part."""
    return arb_mat(
        [*([z.real for z in row] for row in rows), *([sign * z.imag for z in row] for row in rows)]
    )
