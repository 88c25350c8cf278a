"""One axis: its grid, the real matrix that takes samples to energies, and that matrix's errors.

Applied to e^(-βE), the matrix gives a kernel K̃(E) in place of the exact K(E). The bounds of one dimension
hold for every signed measure under the axis's envelope, so they bound ∫ |K̃ - K| dν for every positive one.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb, arb_mat

from hpinv.balls.nodes import abscissas
from hpinv.balls.numbers import ball, log_size, total
from hpinv.balls.points import Points
from hpinv.balls.precision import LOW, precision
from hpinv.plans.mellin.parameters import Request
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.log_grid import Grid, GridSamples, Taper
from hpinv.proofs.mellin.phases import turn, turns
from hpinv.proofs.mellin.trapezoid import Errors, trapezoid, weights_of
from hpinv.proofs.mellin.y_integral import gauss_rule, quadrature_bound, strip_height


@dataclass(frozen=True)
class Axis:
    decay: Decay
    alpha: Fraction
    shift: Fraction
    grid: Grid
    taper: Taper
    #: Each β is this multiple of the grid's.
    skew: Fraction
    #: Each β is rounded to so many bits, so that every line of samples has exactly the same ones.
    beta_bits: int

    def betas(self) -> list[arb]:
        with precision(self.beta_bits + 40):
            precise = [(beta * ball(self.skew)).mid() for beta in abscissas(self.grid.nodes())]
        with precision(self.beta_bits):
            return [(+beta).mid() for beta in precise]

    def weights(self) -> list[arb]:
        return weights_of(self._ladder(), self.alpha, self.shift, self.taper)

    def errors(self) -> Errors:
        """The errors of the trapezoid sum for g(y), apart from those of the samples."""
        return trapezoid(self._ladder(), self.decay, self.alpha, self.shift, self.taper).errors

    def heights(self) -> list[arb]:
        """The envelope at each β, with the shift undone."""
        return [self.decay.axis.at(beta) * (-ball(self.shift) * beta).exp() for beta in self.betas()]

    def _ladder(self) -> GridSamples:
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


class Quadrature:
    """Gauss–Legendre panels for ∫₀^Y W(y) e^(iξy) M(y) dy, to about e^log_tolerance of its size."""

    def __init__(self, axis: Axis, request: Request, at: Points, log_tolerance: float) -> None:
        y_max, window = request.y_max, request.window
        assert y_max is not None and window is not None
        self.axis, self.y_max, self.window, self.at = axis, y_max, window, at
        decay, alpha = axis.decay, axis.alpha
        self.panels = math.ceil(y_max / (2 * strip_height(decay, alpha, y_max)))
        low, high = (ball(end - axis.shift).log() for end in at.ends)
        width, xi = ball(y_max / self.panels), (low.lower(), high.upper())
        factor, rho = quadrature_bound(decay, alpha, y_max, window, width, xi)
        # |M| is at most ∫ E^-α dν, and W is not negative.
        self.norm = arb.pi() * window.kernel(ball(y_max), arb(0)) * decay.size(alpha) * ball(alpha).rgamma()
        excess = log_size(factor) - log_size(self.norm) - log_tolerance
        self.order = 2 * max(1, math.ceil(excess / (4 * float(rho.log()))))
        self.error = factor / rho ** (2 * self.order)

    def multiplications(self) -> float:
        samples, points = self.axis.grid.count, len(self.at.decimals)
        return self.panels * self.order * (0.6 * samples * points + 20 * samples + 50 * points + 1000)

    def operator(self, bits: int) -> Operator:
        axis = self.axis
        with precision(bits):
            ys, factors = self._nodes(bits)
            xis = [energy.log() for energy in self.at.balls(axis.shift)]
            scales = [(ball(axis.alpha - 1) * xi).exp() / arb.pi() for xi in xis]
            phases = [xi + ball(axis.skew).log() for xi in xis]
            step, weights = axis.grid.step(), axis.weights()
            matrix = arb_mat(len(weights), len(xis))
            for start in range(0, len(ys), 4 * self.order):
                some = range(start, min(len(ys), start + 4 * self.order))
                inward = [turns(ys[q] * step, len(weights), axis.grid.first) for q in some]
                outward = [[factors[q] * turn(ys[q] * phase) for phase in phases] for q in some]
                matrix += _parts(inward, 1).transpose() * _parts(outward, -1)
            rows = zip(weights, matrix.tolist())
            matrix = arb_mat([[weight * x * scale for x, scale in zip(row, scales)] for weight, row in rows])
        return Operator(matrix, scales, self.norm, self._errors(factors))

    def _nodes(self, bits: int) -> tuple[list[arb], list[acb]]:
        """Each node y, and its weight times W(y)/Γ(α+iy)."""
        offsets, weights = gauss_rule(self.order, bits)
        top, alpha = ball(self.y_max), ball(self.axis.alpha)
        shares = [(k + t) / self.panels for k in range(self.panels) for t in offsets]
        rows = zip(shares, weights * self.panels, self.window.values(shares))
        factors = [acb(alpha, top * t).rgamma() * (weight * top / self.panels * w) for t, weight, w in rows]
        return [top * t for t in shares], factors

    def _errors(self, factors: list[acb]) -> dict[str, arb]:
        errors, result = self.axis.errors(), {"quadrature": self.error}
        for k in range(self.panels):
            gain = total(map(abs, factors[k * self.order : (k + 1) * self.order]))
            least, most = (ball(self.y_max * j / self.panels) for j in (k, k + 1))
            for name, error in errors.between(least.lower(), most.upper()).items():
                result[name] = result.get(name, 0) + gain * error
        return result


def _parts(rows: list[list[acb]], sign: int) -> arb_mat:
    """The real parts above ± the imaginary ones. Two with opposite signs multiply to a real part."""
    return arb_mat(
        [*([z.real for z in row] for row in rows), *([sign * z.imag for z in row] for row in rows)]
    )
