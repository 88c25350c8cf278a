"""From rows to bins, the means of F over disjoint runs of rows, and to integrals of their combinations."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from flint import arb, arb_mat

from hpinv.balls.numbers import total, widen
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.levels.table_rows import Measurements, check_kernel
from hpinv.proofs.noise import gaussian_factor, sphere_radius


@dataclass(frozen=True)
class Bin:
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
class Bins:
    """Rising bins. Each one's noise is within ``box`` deviations, and their 2-norm within ``sphere``."""

    bins: list[Bin]
    box: arb
    sphere: arb | None = None
    #: Whether the kernel is even in E.
    even: bool = False

    def integrals(self, duals: arb_mat) -> list[arb]:
        """∫ Σ c_j φ_j dμ for each row c. The noise is bounded for all c at once, so c may depend on it."""
        values = (duals * arb_mat([[each.value] for each in self.bins])).entries()
        if self.box.is_zero():
            return list(values)
        result = []
        for value, row in zip(values, duals.tolist()):
            parts = [(c * each.sigma).abs_upper() for c, each in zip(row, self.bins)]
            noise = self.box * total(parts)
            if self.sphere is not None:
                noise = noise.min(self.sphere * total(part * part for part in parts).abs_upper().sqrt())
            result.append(widen(value, noise))
        return result


def exact_bins(rows: Rows) -> Bins:
    """A bin for each row."""
    return Bins([Bin([rows.abscissa(j)], 1, value, arb(0)) for j, value in enumerate(rows.values)], arb(0))


def table_bins(samples: Measurements, cuts: Sequence[Fraction]) -> Bins:
    """Runs of rows if their noise averages out, and otherwise the first row of each run.

    A run starts at each cut. The bound on the noise needs cuts that were chosen from β alone.
    """
    kernel, points, values = samples.kernel, samples.abscissas(), samples.bounded()
    check_kernel(kernel)
    # The periodic kernel is even about T/2, so bins must be disjoint after folding.
    folded = [kernel.fold(beta) for beta in samples.beta]
    order = sorted(range(len(folded)), key=folded.__getitem__)
    averaged = samples.sigmas is not None and samples.independent
    bins = []
    starts = sorted({bisect.bisect_left(order, cut, key=folded.__getitem__) for cut in cuts} | {len(order)})
    for start, stop in zip(starts, starts[1:]):
        rows = order[start : stop if averaged else start + 1]
        beta = [x for exponents in zip(*(kernel.exponents(points[j]) for j in rows)) for x in exponents]
        variance = total(samples.sigmas[j] * samples.sigmas[j] for j in rows) if samples.sigmas else arb(0)
        sigma = variance.abs_upper().sqrt() / len(rows)
        bins.append(Bin(beta, len(rows), total(values[j] for j in rows) / len(rows), sigma))
    if samples.sigmas is None:
        return Bins(bins, arb(0), even=kernel.even)
    failure = samples.failure / (2 if averaged else 1)
    sphere = sphere_radius(len(bins), failure) if averaged else None
    return Bins(bins, gaussian_factor(len(bins), failure), sphere, kernel.even)


def disjoint(bins: Bins) -> bool:
    """Whether the bins' true β are in the order of the given ones, however they jitter."""
    folded = [list(map(arb.min, c.beta[: c.rows], c.beta[-c.rows :])) for c in bins.bins]
    ends = [(reduce(arb.min, points), reduce(arb.max, points)) for points in folded]
    return all(left[1] < right[0] for left, right in zip(ends, ends[1:]))
