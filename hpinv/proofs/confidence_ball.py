"""The confidence ball of some combinations of noisy rows, and what it lets the noise add to any other.

Let ε be the rows' Gaussian noise, with covariance C, and W be k combinations of the rows that do not depend
on ε. With S = W C Wᵀ, the form (Wε)ᵀ S⁻¹ (Wε) has the law χ²_k, or Hotelling's T² if C is estimated from
Monte Carlo samples. Where it is at most r², Cauchy-Schwarz gives |c · Wε| ≤ r √(cᵀ S c) for every c at once,
so c may depend on the data. If S is singular the form has fewer degrees of freedom, and r still serves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import Protocol

from flint import arb, arb_mat

from hpinv.balls.numbers import total, widen
from hpinv.errors import ProofError
from hpinv.proofs.noise import hotelling_radius, sphere_radius


@dataclass(frozen=True, eq=False, repr=False)
class Covariance:
    """The covariance of the rows' Gaussian noise."""

    matrix: tuple[tuple[arb, ...], ...]
    #: If it is estimated, as that of the means of Monte Carlo samples: their number.
    draws: int = 0
    #: If those were rounded: the most that this has changed the standard error of each row.
    rounding: tuple[arb, ...] = ()

    def taken(self, rows: Sequence[int]) -> "Covariance":
        """That of some of the rows."""
        matrix = tuple(tuple(self.matrix[i][j] for j in rows) for i in rows)
        return replace(self, matrix=matrix, rounding=self.rounding and tuple(self.rounding[j] for j in rows))

    def times(self, factor: arb) -> "Covariance":
        """That of so many times the noise."""
        matrix = tuple(tuple(factor * factor * x for x in row) for row in self.matrix)
        return replace(self, matrix=matrix, rounding=tuple(factor * unit for unit in self.rounding))


class NoisyRows(Protocol):
    """What the ball needs of ``Samples``."""

    @property
    def sigmas(self) -> tuple[arb, ...] | None: ...
    @property
    def independent(self) -> bool: ...
    @property
    def covariance(self) -> Covariance | None: ...
    def bounded(self) -> list[arb]: ...


@dataclass(frozen=True, eq=False)
class ConfidenceBall:
    """All the statements that follow hold together, but for the probability that the ball was made for."""

    #: W, with a row for each combination.
    combinations: arb_mat
    #: A column that holds F plus the noise in each row.
    rows: arb_mat
    #: S, or a matrix that exceeds it by a positive semidefinite one.
    covariance: arb_mat
    radius: arb

    @cached_property
    def values(self) -> list[arb]:
        """W (F + ε), with the hard errors but without room for the noise."""
        return list((self.combinations * self.rows).entries())

    def noise(self, further: arb_mat) -> list[arb]:
        """For each row c, the exact bound r √(cᵀ S c) on |c · Wε|."""
        pairs = zip(further.tolist(), (further * self.covariance).tolist())
        return [(self.radius * total(map(mul, c, image)).abs_upper().sqrt()).upper() for c, image in pairs]

    def integrals(self, further: arb_mat) -> list[arb]:
        """For each row c, a ball that holds c · WF. Each row's hard error counts once, by its coefficient."""
        return list(map(widen, ((further * self.combinations) * self.rows).entries(), self.noise(further)))


def most_combinations(samples: NoisyRows) -> int:
    """How many combinations a ball can take. It is 0 without noise, or if its correlations are unknown."""
    if samples.sigmas is None or not (samples.independent or samples.covariance):
        return 0
    draws = samples.covariance.draws if samples.covariance else 0
    return min(len(samples.sigmas), draws - 1) if draws else len(samples.sigmas)


def confidence_ball(samples: NoisyRows, combinations: arb_mat, failure: Fraction) -> ConfidenceBall:
    """The ball of these combinations, which must depend on β and on stated deviations alone.

    The standard errors and the covariance of Monte Carlo samples are not stated ones.
    """
    count, rows, known = combinations.nrows(), samples.bounded(), samples.covariance
    sizes = {len(rows), combinations.ncols(), len(known.matrix if known else samples.sigmas or ())}
    if len(sizes) > 1 or not 0 < count <= most_combinations(samples):
        raise ProofError("a confidence ball does not suit its rows; this is a bug in hpinv: please report it")
    if known is None:
        scaled = arb_mat([list(map(mul, row, samples.sigmas or ())) for row in combinations.tolist()])
        covariance = scaled * scaled.transpose()
    else:
        covariance = combinations * arb_mat(known.matrix) * combinations.transpose()
    if known and known.draws:
        radius = hotelling_radius(count, known.draws, failure)
        rows = with_rounded_draws(rows, known.rounding, radius)
    else:
        radius = sphere_radius(count, failure)
    return ConfidenceBall(combinations, arb_mat(len(rows), 1, rows), covariance, radius)


def with_rounded_draws(rows: list[arb], rounding: Sequence[arb], radius: arb) -> list[arb]:
    """The rows, with hard errors that cover the rounding of the samples behind their covariance.

    A standard error is a seminorm of the samples. So rounding changes that of a combination w by at most
    Σ |w_j| rounding_j, and its noise by ``radius`` times that.
    """
    return [widen(row, radius * unit) for row, unit in zip(rows, rounding)] if rounding else rows


def rounding_shares(units: arb_mat, scales: Sequence[arb]) -> list[arb]:
    """Exact m_i such that Σ E_ij x_i x_j ≤ Σ m_i (x_i / s_i)² if |E_ij| ≤ units_ij, for any scales s > 0.

    It follows from 2 |x_i x_j| ≤ s_i s_j ((x_i / s_i)² + (x_j / s_j)²).
    """
    sums = (units + units.transpose()) * arb_mat(len(scales), 1, scales)
    return [(scale * each / 2).upper() for scale, each in zip(scales, sums.entries())]


class Sphere:
    """A ball in the coordinates A·W. Any A serves; a plan chooses one in which it is about the unit ball."""

    def __init__(self, ball: ConfidenceBall, mixing: arb_mat) -> None:
        self._ball, self._mixing = ball, mixing
        #: The coordinates, as weights on the rows, and their measured values.
        self.weights = mixing * ball.combinations
        self.centre: list[arb] = (self.weights * ball.rows).entries()

    def integrals(self, further: arb_mat) -> list[arb]:
        """For each row c, a ball that holds c · weights · F."""
        return self._ball.integrals(further * self._mixing)


def without_constant(combinations: arb_mat) -> arb_mat:
    """The combinations with their last weights changed so that each sums to zero, and drops a baseline."""
    return arb_mat([[*row[:-1], -total(row[:-1])] for row in combinations.tolist()])
