"""Values with their error model go in; rows at exact, rising β come out, each with a ball that holds F."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, widen
from hpinv.balls.printing import exact_text, rough_text
from hpinv.compatibility import stored
from hpinv.errors import ContradictionError, ProofError
from hpinv.proofs.confidence_ball import Covariance
from hpinv.proofs.kernel import Fermionic, Kernel
from hpinv.proofs.noise import gaussian_factor, student_factor
from hpinv.proofs.properties import Envelope

#: With independent noise, the share of the failure probability that goes to bounds on single rows.
ROW_SHARE = Fraction(1, 20)
ADVICE = (
    "Such a transform is positive, falling and convex. Check the columns, the range of beta (--beta-range, "
    "--from-peak) and the error model; for levels below zero state gap (--gap), for a correlator that rises "
    "again period (--period), and for a recovery or other amplitudes of both signs use eigenvalues --terms"
)


class Misfit(ContradictionError):
    """No positive measure fits the samples."""

    evidence = ""


def require(condition: bool, claim: str) -> None:
    """Refuse a plan that lacks what the proof needs of it."""
    if not condition:
        raise ProofError(f"a proof needs that {claim}; this is a bug in hpinv: please report it")


@stored
class Row(NamedTuple):
    """F(beta) lies in ``value``. It also lies in ``centre``, but for Gaussian noise of at most ``sigma``."""

    beta: Fraction
    value: arb
    centre: arb
    sigma: arb


@stored
@dataclass(frozen=True, eq=False)
class Data:
    """What is known about a positive measure on [gap, ∞)."""

    label: str
    #: β is folded by the kernel.
    rows: list[Row]
    gap: Fraction
    kernel: Kernel
    #: Whether the rows have noise that is independent, and the probability with which results may fail.
    independent: bool = False
    failure: Fraction = Fraction(0)
    #: Rows that follow from ``near_zero``, and are not measured.
    stated: tuple[Row, ...] = ()
    near_zero: Envelope | None = None
    near_infinity: Envelope | None = None
    #: That of the rows' noise, if it is correlated and this is known.
    covariance: Covariance | None = None

    @cached_property
    def tilt(self) -> Fraction:
        """The exponent of the slowest exponential in any row's kernel."""
        return min(min(self.kernel.exponents(row.beta)) for row in (*self.rows, *self.stated))

    @property
    def two_sided(self) -> bool:
        """Whether the measure lies on the whole line. The gap is then 0, where its two halves meet."""
        return isinstance(self.kernel, Fermionic)

    def exponents(self, beta: Fraction, mirrored: bool) -> tuple[Fraction, ...]:
        """Those of a row's kernel, in x = E - gap, or on the ``mirrored`` half in x = -E."""
        return (self.kernel.divisor_exponents[-1] - beta,) if mirrored else self.kernel.exponents(beta)

    def tilt_of(self, mirrored: bool) -> Fraction:
        return self.exponents(self.rows[-1].beta, True)[0] if mirrored else self.tilt

    @property
    def sigmas(self) -> tuple[arb, ...]:
        return tuple(row.sigma for row in self.rows)

    def bounded(self) -> list[arb]:
        return [row.centre for row in self.rows]

    def contradiction(self, evidence: str) -> ContradictionError:
        return misfit(self.label, None if self.two_sided else self.gap, bool(self.stated), evidence)


def misfit(
    label: str, gap: Fraction | None, enveloped: bool, evidence: str, advice: str = ADVICE
) -> ContradictionError:
    """The error for samples that no positive measure fits."""
    error = Misfit(
        f"no positive measure{'' if gap is None else f' on E >= {exact_text(gap)}'} fits {label} within its "
        f"errors{' and its envelope near zero' if enveloped else ''}: {evidence}. {advice}"
    )
    error.evidence = evidence
    return error


def certain(beta: Fraction, value: arb) -> Row:
    """A row without noise."""
    return Row(beta, value, value, arb(0))


def tabulated(
    empty: Data, beta: Sequence[Fraction], centres: list[arb], sigmas: list[arb], jitter: Fraction
) -> Data:
    """``empty`` with rows. All their ``value`` balls hold together, by the union bound.

    Args:
        empty: The gap, the kernel and the kind of noise.
        beta: Rising, and each within the relative distance ``jitter`` of the true β.
        centres: Balls that hold F but for the noise.
        sigmas: Exact bounds on the deviations of the noise, or none at all.
        jitter: See ``beta``.
    """
    folded = list(map(empty.kernel.fold, beta))
    if sigmas:
        z = gaussian_factor(
            len(beta), empty.failure * (ROW_SHARE if empty.independent or empty.covariance else 1)
        )
        if empty.covariance and empty.covariance.draws:  # The deviations were enlarged for a smaller z.
            z *= ball(student_factor(empty.covariance.draws - 1, z))
        rows = [Row(x, widen(v, z * s), v, s) for x, v, s in zip(folded, centres, sigmas)]
    else:
        rows = list(map(certain, folded, centres))
    order = range(len(rows)) if empty.kernel.plain else sorted(range(len(rows)), key=folded.__getitem__)
    data = replace(
        empty, rows=[rows[j] for j in order], covariance=empty.covariance and empty.covariance.taken(order)
    )
    require(
        not (jitter and (data.covariance or data.two_sided or data.kernel.free_baseline)), "beta is exact"
    )
    require(
        data.gap == 0 if data.two_sided else data.gap >= 0 or not data.kernel.free_baseline, "the gap suits"
    )
    for row in data.rows if not data.kernel.free_baseline else ():
        if row.value < 0:
            raise data.contradiction(f"the value at beta = {rough_text(row.beta)} is negative")
    return replace(data, rows=_pinned(data, [beta[j] * jitter for j in order])) if jitter else data


def selected(data: Data, indices: Sequence[int]) -> Data:
    """Some of the rows. None is taken twice, so their noise stays independent."""
    rising = all(a < b for a, b in zip([-1, *indices], [*indices, len(data.rows)]))
    require(rising and len(indices) > 0, "the rows that are kept are distinct and in order")
    covariance = data.covariance and data.covariance.taken(indices)
    return replace(data, rows=[data.rows[j] for j in indices], covariance=covariance)


def off_zero(data: Data, gap: Fraction) -> Data:
    """Beside a free baseline: rows for the measure whose part below a small gap is moved to it or to 0.

    For E < h, e^(-βE) is within β²hE/2 of (1 - E/h) + (E/h) e^(-βh), and the constant joins the baseline.
    The first and last rows differ by at least Δβ e^(-βh) ∫ E dμ over that part, for the last β.
    """
    first, last = data.rows[0], data.rows[-1]
    require(
        data.kernel.base.plain and data.gap == 0 < gap and first.beta < last.beta, "a plain decay has a range"
    )
    moment = (
        (first.value - last.value).abs_upper() * ball(last.beta * gap).exp() / ball(last.beta - first.beta)
    )
    return replace(
        data, gap=gap, rows=[moved(row, moment * ball(row.beta**2 * gap / 2)) for row in data.rows]
    )


def derivative_bound(data: Data, order: int, earlier: list[Row], low: Fraction, high: Fraction) -> arb:
    """A bound on |F^(order)| for low ≤ β ≤ high, from upper bounds on F at a few of the rows before.

    As μ ≥ 0, a bound on the kernel's derivative over k(β', E) is one on F's derivative over F(β'). Beside a
    free baseline F(β') less the last value serves, since 1/(1 - e^(-ΔE)) ≤ 1 + 1/(ΔE).
    """
    if data.two_sided or (data.kernel.free_baseline and not data.kernel.base.plain):
        return arb.pos_inf()
    last, bounds = len(earlier) - 1, [arb.pos_inf()]
    for known in (earlier[j] for j in {0, last // 2, 7 * last // 8, last} if earlier):
        if known.beta < low:
            ratio = data.kernel.derivative_ratio(order, known.beta, low, high, data.gap)
            size, end = known.value, data.rows[-1]
            if data.kernel.free_baseline:
                lower = data.kernel.derivative_ratio(order - 1, known.beta, low, high, data.gap)
                size, ratio = (
                    size - end.value,
                    ratio + (lower if order > 1 else 1) / ball(end.beta - known.beta),
                )
            bounds.append((ratio * size.abs_upper()).upper())
    return min(bounds)


def moved(row: Row, error: arb) -> Row:
    """The row with a further hard error."""
    return row._replace(value=widen(row.value, error), centre=widen(row.centre, error))


def _pinned(data: Data, blurs: list[Fraction]) -> list[Row]:
    """Rows at exact β, from rows whose true β is only within ``blurs`` of it.

    The mean value theorem moves the blur into the value. Nothing bounds F' at the first row, which keeps
    only an upper bound: k(β + d, E) ≤ e^(|d| max(0, -gap)) k(β, E) as β + d moves away from the ends.
    """
    first, blur = data.rows[0], blurs[0]
    if blur:
        beta = data.kernel.while_falling(first.beta + blur)
        most = first.value.abs_upper() * ball(2 * blur * max(-data.gap, Fraction(0))).exp()
        first = certain(beta, most.union(0))
    rows = [first]
    for row, blur in zip(data.rows[1:], blurs[1:]):
        slope = derivative_bound(data, 1, rows, row.beta - blur, row.beta + blur)
        if slope.is_finite() and row.beta >= rows[-1].beta:
            rows.append(moved(row, slope * ball(blur)))
    return rows


def with_envelope(data: Data, envelope: Envelope, least: Fraction) -> Data:
    """Add what F ≤ size · β^-power says before the first row: at β = 0 if it can, else down to ``least``."""
    size, power, edge = envelope
    edge = data.kernel.while_falling(edge)
    if power <= 0:
        rows = [certain(Fraction(0), (ball(size) * ball(edge) ** ball(-power)).union(0))]
    else:
        places = [min(edge, data.rows[0].beta / 2 or edge)]
        while places[-1] > least and len(places) < 40:
            places.append(places[-1] / 4)
        rows = [certain(beta, (ball(size) / ball(beta) ** ball(power)).union(0)) for beta in places]
    return replace(data, stated=tuple(rows), near_zero=envelope)


def above_depth(
    values: Sequence[arb], places: list[arb], last: tuple[arb, arb], depth: Fraction
) -> list[arb]:
    """Values for the part of the measure above -depth, under the plain kernel. ``last`` is (β', F(β')).

    For β < β' and E < -G ≤ 0, e^(-βE) ≤ e^(-G(β' - β)) e^(-β'E). So the rest of the measure adds at most
    e^(-G(β' - β)) F(β') to the value at β.
    """
    end, most = last[0], last[1].abs_upper()
    require(depth >= 0 and all(place < end for place in places), "the last row comes after the others")
    return [widen(value, most * (ball(depth) * (x - end)).exp()) for value, x in zip(values, places)]
