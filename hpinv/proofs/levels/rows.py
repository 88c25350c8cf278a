"""Rows of samples, and what convexity says of them: their values at exact β, and refutations of μ ≥ 0."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, short_decimal, total, widen
from hpinv.balls.printing import exact_text
from hpinv.compatibility import stored
from hpinv.errors import ContradictionError
from hpinv.proofs.levels.enclosed import Level

NEGATIVE_INTEGRAL = "a combination that is nowhere negative has a negative integral"
_MOST_TESTS = 2000


@stored
class Rows(NamedTuple):
    """F(β') lies in values[j] for a β' with |ln(β'/beta[j])| ≤ jitter ≤ 1/2. The beta rise from 0 or more."""

    beta: Sequence[Fraction]
    values: Sequence[arb]
    jitter: Fraction = Fraction(0)
    #: If ``block`` > 1, a value is instead the mean of F at beta[j] + k · unit for k < block.
    block: int = 1
    unit: Fraction = Fraction(0)
    #: Whether the values were moved, by convexity, from the β at which they were sampled.
    moved: bool = False

    def picked(self, rows: Sequence[int]) -> "Rows":
        return self._replace(beta=[self.beta[j] for j in rows], values=[self.values[j] for j in rows])

    def first(self, count: int) -> "Rows":
        return self._replace(beta=self.beta[:count], values=self.values[:count])

    def abscissa(self, j: int) -> arb:
        """A ball for a row's true β."""
        return widen(ball(self.beta[j]), ball(2 * self.jitter * self.beta[j]))

    @property
    def step(self) -> Fraction:
        """The mean spacing."""
        return (self.beta[-1] - self.beta[0]) / (len(self.beta) - 1)

    @property
    def uniform(self) -> bool:
        return all(c - b == b - a for a, b, c in zip(self.beta, self.beta[1:], self.beta[2:]))


def without_jitter(rows: Rows) -> Rows:
    """The inner rows, with balls for F at β itself. A row at β = 0 has no jitter, and stays.

    For μ ≥ 0, ln F is convex. So on the interval that holds β and β', its slope lies between those of the
    secants from β' to its two neighbours, and |ln F(β) - ln F(β')| ≤ 2 · jitter · β · (the steeper one).
    The bound uses the secants' full uncertainty, and the rows end where it fails.
    """
    beta = [rows.abscissa(j) for j in range(len(rows.beta))]
    start = 0 if rows.beta[0] == 0 else 1
    values = list(rows.values[start:1])
    for j in range(1, len(beta) - 1):
        slopes = [(rows.values[k + 1] / rows.values[k]).log() / (beta[k + 1] - beta[k]) for k in (j - 1, j)]
        change = abs(slopes[0]).max(abs(slopes[1])) * ball(2 * rows.jitter * rows.beta[j])
        if not (change.is_finite() and beta[j - 1] < beta[j] < beta[j + 1]):
            break
        values.append(rows.values[j] * arb(0, change.abs_upper()).exp())
    return Rows(rows.beta[start : start + len(values)], values, moved=True)


def no_positive_measure(reason: str) -> ContradictionError:
    """The error for samples that refute μ ≥ 0."""
    return ContradictionError(
        f"no positive measure fits the samples within their errors: {reason}. If the amplitudes have both "
        "signs, give terms (--terms); if the errors are larger than stated, state them; if some samples are "
        "not part of the decay, leave them out with beta_range (--beta-range)"
    )


def check_signs(rows: Rows) -> None:
    """For μ ≥ 0, F ≥ 0."""
    if any(value < 0 for value in rows.values):
        raise no_positive_measure("a value is negative")


def _refusal(beta: Fraction, reason: str) -> ContradictionError:
    return no_positive_measure(f"the value at beta = {exact_text(short_decimal(beta, 6))} is {reason}")


def check_convex(rows: Rows) -> None:
    """For μ ≥ 0, F ≥ 0 and ln F is convex, by Hölder's inequality."""
    values = rows.values
    for beta, value in zip(rows.beta, values):
        if value < 0:
            raise _refusal(beta, "negative")
    for reach in (4**k for k in range((len(values).bit_length() + 1) // 2)):
        for j in range(reach, len(values) - reach, 1 + len(values) // _MOST_TESTS):
            a, b, c = (rows.abscissa(j + side * reach) for side in (-1, 0, 1))
            left, right = values[j - reach].upper().log(), values[j + reach].upper().log()
            if a < b < c and values[j].lower().log() > left + (b - a) / (c - a) * (right - left):
                raise _refusal(rows.beta[j], "too large for ln F to be convex")


def check_levels(rows: Rows, levels: Sequence[Level]) -> None:
    """F(β) ≥ Σ w e^(-βE), with each level's least weight and highest energy."""
    for j in range(0, len(rows.beta), 1 + len(rows.beta) * len(levels) // (8 * _MOST_TESTS)):
        beta = rows.abscissa(j)
        if rows.values[j] < total(x.weight_lower * (-beta * x.upper).exp() for x in levels):
            raise _refusal(rows.beta[j], "too small for the levels that other values prove")
