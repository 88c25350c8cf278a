"""Cells: the means of F over disjoint runs of rows. Which rows they hold never depends on the values."""

import bisect
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from flint import arb, arb_mat

from hpinv.balls.numbers import ball, log_size, total, widen
from hpinv.proofs.levels.kernels import Rows
from hpinv.reading.samples import Samples, gaussian_factor

_USUAL_CELLS = 48


@dataclass(frozen=True)
class Cell:
    """∫ φ dμ is in ``value``, plus Gaussian noise of deviation ``sigma``, for φ(E) = Σ e^(-βE) / rows."""

    beta: list[arb]
    rows: int
    value: arb
    sigma: arb

    def series(self, energy: arb, length: int) -> list[arb]:
        """The first Taylor coefficients of φ at this energy."""
        terms, coefficients = [(-beta * energy).exp() for beta in self.beta], []
        for m in range(length):
            terms = [term * beta for term, beta in zip(terms, self.beta)] if m else terms
            coefficients.append(total(terms) / ((-1) ** m * math.factorial(m) * self.rows))
        return coefficients


@dataclass(frozen=True)
class Cells:
    """Rising cells. Each one's noise is within ``box`` deviations, and their 2-norm within ``sphere``."""

    cells: list[Cell]
    box: arb
    sphere: arb | None = None

    def errors(self) -> list[arb]:
        """Exact, positive numbers of about the size of the cells' errors."""
        errors = [c.value.rad() + self.box * c.sigma + self._drift(j) for j, c in enumerate(self.cells)]
        sizes = [
            e + abs(c.value.mid()) * arb((1, -2 * c.value.bits() - 200)) for e, c in zip(errors, self.cells)
        ]
        least = min((size.mid() for size in sizes if size > 0), default=arb(1))
        return [size.mid() if size > 0 else least for size in sizes]

    def _drift(self, j: int) -> arb:
        """About how much the jitter of β changes a value, judged by its neighbours."""
        cell, drift = self.cells[j], arb(0)
        for other in self.cells[max(j - 1, 0) : j + 2]:
            a, b = cell.value.mid(), other.value.mid()
            change = abs(a * (b / a).log()) if a * b > 0 else abs(b - a)
            shift = change * cell.beta[0].rad() / abs(other.beta[0].mid() - cell.beta[0].mid())
            drift = drift.max(shift).mid() if shift.is_finite() else drift
        return drift

    def integrals(self, kernels: arb_mat) -> list[arb]:
        """∫ Σ c_j φ_j dμ for each row c. The noise is bounded for all c at once, so c may depend on it."""
        values = (kernels * arb_mat([[cell.value] for cell in self.cells])).entries()
        if self.box.is_zero():
            return list(values)
        result = []
        for value, row in zip(values, kernels.tolist()):
            parts = [(c * cell.sigma).abs_upper() for c, cell in zip(row, self.cells)]
            noise = self.box * total(parts)
            if self.sphere is not None:
                noise = noise.min(self.sphere * total(part * part for part in parts).abs_upper().sqrt())
            result.append(widen(value, noise))
        return result


def sphere_radius(count: int, failure: Fraction) -> arb:
    """A bound on the 2-norm of independent standard normal numbers, but for probability ``failure``."""
    radius = arb(math.isqrt(count))
    while not (radius * radius / 2).gamma_upper(arb(count) / 2, regularized=1) <= ball(failure):
        radius += 1 / 8
    return radius


def exact_cells(rows: Rows, jitter: Fraction) -> Cells:
    """A cell for each row, whose ball holds F(β') with |ln(β'/β)| ≤ jitter ≤ 1/2."""
    points = [widen(ball(b), ball(2 * jitter * b)) for b in rows.beta]
    return Cells([Cell([point], 1, value, arb(0)) for point, value in zip(points, rows.values)], arb(0))


def table_cells(samples: Samples, terms: int) -> Cells:
    """Runs of rows if their noise averages out, and otherwise the first row of each run."""
    period, points, values = samples.period, samples.abscissas(), samples.bounded()
    # The periodic kernel is even about T/2, so cells must be disjoint after folding.
    folded = [beta if period is None else min(beta, period - beta) for beta in samples.beta]
    order = sorted(range(len(samples)), key=folded.__getitem__)
    averaged = samples.sigmas is not None and samples.independent
    cells = []
    for run in _runs([folded[j] for j in order], max(_USUAL_CELLS, 6 * terms)):
        rows = order[run] if averaged else order[run][:1]
        beta = [points[j] for j in rows] + (
            [] if period is None else [ball(period) - points[j] for j in rows]
        )
        variance = total(samples.sigmas[j] * samples.sigmas[j] for j in rows) if samples.sigmas else arb(0)
        sigma = variance.abs_upper().sqrt() / len(rows)
        cells.append(Cell(beta, len(rows), total(values[j] for j in rows) / len(rows), sigma))
    if samples.sigmas is None:
        return Cells(cells, arb(0))
    failure = (1 - samples.confidence) / (2 if averaged else 1)
    return Cells(
        cells, gaussian_factor(len(cells), failure), sphere_radius(len(cells), failure) if averaged else None
    )


def _runs(beta: list[Fraction], count: int) -> list[slice]:
    """About ``count`` runs of sorted rows, some even in β and some in ln β. Equal β share a run."""
    span, cuts = beta[-1] - beta[0], beta
    if len(beta) > count and span:
        least = beta[bisect.bisect_right(beta, beta[0])] - beta[0]
        octaves, half = log_size(span / least) / math.log(2), count // 2
        powers = (divmod(octaves * k / half, 1) for k in range(half))
        cuts = [beta[0] + least * 2 ** int(whole) * Fraction(2**rest) for whole, rest in powers]
        cuts += [beta[0] + span * k / half for k in range(half)]
    starts = sorted({bisect.bisect_left(beta, cut) for cut in cuts} | {len(beta)})
    return [slice(start, stop) for start, stop in zip(starts, starts[1:])]


def disjoint(cells: Cells) -> bool:
    """Whether the cells' true β are in the order of the given ones, however they jitter."""
    folded = [list(map(arb.min, c.beta[: c.rows], c.beta[-c.rows :])) for c in cells.cells]
    ends = [(reduce(arb.min, points), reduce(arb.max, points)) for points in folded]
    return all(left[1] < right[0] for left, right in zip(ends, ends[1:]))
