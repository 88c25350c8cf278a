"""Samples as rows at exact, rising β, and what positivity says about F between them."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from hpinv.balls.numbers import ball, widen
from hpinv.balls.printing import exact_text
from hpinv.errors import ContradictionError
from hpinv.proofs.properties import Envelope
from hpinv.reading.samples import Samples, gaussian_factor, rough_text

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


class Row(NamedTuple):
    """F(beta) lies in ``value``. It also lies in ``centre``, but for Gaussian noise of at most ``sigma``."""

    beta: Fraction
    value: arb
    centre: arb
    sigma: arb


@dataclass(frozen=True)
class Data:
    """What is known about a positive measure on [gap, ∞)."""

    label: str
    #: If there is a period, β is folded into its first half.
    rows: list[Row]
    gap: Fraction
    period: Fraction | None
    #: If the rows have independent noise: the probability with which results may fail.
    failure: Fraction | None
    #: Rows that were stated, not measured.
    stated: tuple[Row, ...] = ()

    def contradiction(self, evidence: str) -> ContradictionError:
        return misfit(self.label, self.gap, bool(self.stated), evidence)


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


def data_from(samples: Samples, gap: Fraction) -> Data:
    """The rows of samples. All their ``value`` balls hold together, by the union bound."""
    centres, failure = samples.bounded(), 1 - samples.confidence
    sigmas = [sigma.abs_upper() for sigma in samples.sigmas or ()]
    independent = samples.independent and any(sigma > 0 for sigma in sigmas)
    if sigmas:
        z = gaussian_factor(len(samples), failure * ROW_SHARE if independent else failure)
        rows = [Row(x, widen(v, z * s), v, s) for x, v, s in zip(samples.beta, centres, sigmas)]
    else:
        rows = list(map(certain, samples.beta, centres))
    period = samples.period
    blurs = [row.beta * samples.jitter for row in rows] if samples.jitter else [Fraction(0)] * len(rows)
    if period is not None:
        rows = [row._replace(beta=min(row.beta, period - row.beta)) for row in rows]
        order = sorted(range(len(rows)), key=lambda j: rows[j].beta)
        rows, blurs = [rows[j] for j in order], [blurs[j] for j in order]
    data = Data(samples.label, rows, gap, period, failure if independent else None)
    for row in rows:
        if row.value < 0:
            raise data.contradiction(f"the value at beta = {rough_text(row.beta)} is negative")
    return replace(data, rows=_pinned(data, blurs)) if samples.jitter else data


def as_samples(data: Data) -> Samples:
    """The rows as samples with hard bounds. There must be no period."""
    beta, values, _, _ = zip(*data.rows)
    return Samples(label=data.label, beta=beta, values=values)


def derivative_bound(data: Data, order: int, known: Row, low: Fraction, high: Fraction) -> arb:
    """A bound on |F^(order)| for low ≤ β ≤ high, from an upper bound on F at an earlier β' (``known``).

    With δ = low - β' and E ≥ 0, E^q k(β, E) ≤ E^q e^(-δE) k(β', E) ≤ (q/eδ)^q k(β', E); the mirrored term of
    a periodic kernel doubles this. For gap ≤ E < 0 the factor is at most |gap|^q e^((high - β') |gap|).
    """
    if low <= known.beta:
        return arb.pos_inf()
    factor = (order / (arb.const_e() * ball(low - known.beta))) ** order * (2 if data.period else 1)
    if data.gap < 0:
        factor = factor.max(ball(-data.gap) ** order * ball((known.beta - high) * data.gap).exp())
    return (factor * known.value.abs_upper()).upper()


def least_derivative_bound(data: Data, order: int, earlier: list[Row], low: Fraction, high: Fraction) -> arb:
    """The best ``derivative_bound`` from a few of the earlier rows."""
    last = len(earlier) - 1
    picks = {0, last // 2, 7 * last // 8, last}
    return min(derivative_bound(data, order, earlier[j], low, high) for j in picks)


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
        beta = first.beta + blur if data.period is None else min(first.beta + blur, data.period / 2)
        most = first.value.abs_upper() * ball(2 * blur * max(-data.gap, Fraction(0))).exp()
        first = certain(beta, most.union(0))
    rows = [first]
    for row, blur in zip(data.rows[1:], blurs[1:]):
        slope = least_derivative_bound(data, 1, rows, row.beta - blur, row.beta + blur)
        if slope.is_finite() and row.beta >= rows[-1].beta:
            rows.append(moved(row, slope * ball(blur)))
    return rows


def with_envelope(data: Data, envelope: Envelope, least: Fraction) -> Data:
    """Add what F ≤ size · β^-power says before the first row: at β = 0 if it can, else down to ``least``."""
    size, power, edge = envelope
    if data.period is not None:
        edge = min(edge, data.period / 2)
    if power <= 0:
        rows = [certain(Fraction(0), (ball(size) * ball(edge) ** ball(-power)).union(0))]
    else:
        places = [min(edge, data.rows[0].beta / 2 or edge)]
        while places[-1] > least and len(places) < 40:
            places.append(places[-1] / 4)
        rows = [certain(beta, (ball(size) / ball(beta) ** ball(power)).union(0)) for beta in places]
    return replace(data, stated=tuple(rows))
