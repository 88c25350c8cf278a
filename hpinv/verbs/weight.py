"""``hpinv.weight``: bounds on the weight in an interval."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Unpack

from flint import arb

from hpinv import limits
from hpinv.balls.numbers import Number, brief, exact, rounded_down, rounded_up, short_decimal
from hpinv.balls.precision import bits_for, precision
from hpinv.balls.printing import exact_text
from hpinv.certificates.weights import WeightCertificate
from hpinv.errors import InputError
from hpinv.plans.weights.combinations import basis_for, basis_work
from hpinv.plans.weights.mesh import cover_work
from hpinv.plans.weights.program import check_fits
from hpinv.plans.weights.reduction import MOST_DIGITS, digits_of, is_precise
from hpinv.proofs.hypotheses import verdict
from hpinv.proofs.properties import Properties
from hpinv.proofs.weights.assumptions import Knowledge
from hpinv.proofs.weights.interval import Weighed, intersection
from hpinv.proofs.weights.rows import with_envelope
from hpinv.reading.samples import Samples
from hpinv.results.weight import Weight
from hpinv.routes.fit import fit_of
from hpinv.routes.readings import narrowed
from hpinv.routes.weights.evidence import Combined, Touching
from hpinv.routes.weights.intervals import cumulative_band, evidence_of, interval_weight
from hpinv.routes.weights.precise import precise_weight
from hpinv.routes.weights.tabulation import as_samples, data_from, knowledge_of, samples_for
from hpinv.routes.weights.tolerant import fitting
from hpinv.sources.convergence import convergence, on_whole_axis
from hpinv.sources.convert import SourceOptions, Transform, source
from hpinv.sources.sampling import check_one_sample
from hpinv.sources.source import Source
from hpinv.verbs.calling import verb
from hpinv.work import spend

_INFINITIES = ("inf", "infinity", "oo", "∞")
#: A linear program cannot improve on bounds that are so close.
_BEYOND_FLOATS = 1e-10
_HIDDEN = (
    "weight at E = 0 cannot be told from a free baseline, so nothing bounds it from above: start the "
    "interval above 0, or state a gap (--gap E) or the baseline (--baseline B)"
)
_FEWER = "narrow the range of beta (--beta-range), or state a gap (--gap) nearer the lowest level"


@verb
def weight(
    transform: Transform,
    a: Number | None,
    b: Number | None,
    *,
    max_work: float = limits.MAX_WORK,
    **options: Unpack[SourceOptions],
) -> Weight:
    """Bounds on the weight μ([a, b]) that hold for every positive measure that fits the transform.

    The measure is taken to be positive, and to have no support below ``gap``, which is 0 by default. The
    result lists both, unless they are proved. Its plot shows the band around the cumulative weight.

    Args:
        transform: Samples on any grid, a formula, a function, or a source.
        a: The lower end of the closed interval. It may be -inf or None.
        b: The upper end. It may be inf or None; the upper bound is then infinite unless there is a sample at
            β = 0 or a bound ``near_zero=(A, 0)``.
        max_work: The budget of work, in units of about a second.
        options: The accuracy and the hypotheses; see ``hpinv.source``.
    """
    low, high = _end(rounded_down(a), "a", -1), _end(rounded_up(b), "b", 1)
    if low is not None and high is not None and low > high:
        raise InputError(f"the interval ends before it starts: from {brief(a)} to {brief(b)}")
    given = source(transform, **options)
    check_one_sample(given)
    given = narrowed(given)
    known = knowledge_of(given)
    whole_line = isinstance(given.origin, Samples) and given.origin.fermionic
    if whole_line and (known.stated.gap is not None or known.stated.near_zero):
        raise InputError(
            "under the fermionic kernel the measure lies on the whole line: state no gap or near_zero"
        )
    if known.gap is None and high is not None and high < 0 and not whole_line:
        raise InputError(
            "the interval lies below E = 0, where the measure is taken to have no support: state a gap "
            "(--gap E) below its lowest level"
        )
    gap = known.gap or Fraction(0)
    envelope = known.stated.near_zero or (known.near_zero if high is None else None)
    if known.stated.near_zero:
        on_whole_axis(given, "near_zero (--near-zero)")
    used, ceiling = Properties(gap=None if whole_line else gap, near_zero=envelope), known.facts.ceiling
    top = min((end for end in (high, ceiling) if end is not None), default=None)
    called = None
    if isinstance(given.origin, Samples):
        spend(basis_work(len(given.origin)), "keep fewer rows (--rows)")
    else:
        ends = [end - gap for end in (low, top) if end is not None and end > gap]
        called = samples_for(given, ends, high is None)

    def job(given: Source) -> Weight:
        samples = called or given.origin
        assert isinstance(samples, Samples)
        data = data_from(samples, gap, next((end for end in (low, high) if end and end > 0), None))
        # Beside a free baseline, the weight below the data's small gap may be anything.
        hidden = data.gap > gap
        start = 2 * data.gap if hidden and not (low and low > 0) else low
        basis = basis_for(with_envelope(data, envelope, data.rows[0].beta / 100) if envelope else data)
        spend(2 * cover_work(basis), _FEWER)
        found, evidence = Weighed(arb(0), arb.pos_inf(), {}), list[Combined | Touching]()
        if is_precise(digits_of(data)) and len(data.rows) > 2 and data.kernel.plain and not samples.sigmas:
            check_fits(basis)
            table = given if called else replace(given, origin=as_samples(data))
            lower, upper, touching = precise_weight(table, gap, low, top)
            found, evidence = intersection(basis.data, found, lower, upper), [*touching]
        for end in dict.fromkeys((top, high)):
            if not found.upper - found.lower <= _BEYOND_FLOATS * found.lower:
                further = interval_weight(basis, start, end)
                found = intersection(basis.data, further, found.lower, found.upper)
                evidence += evidence_of(further, start, end)
        remarks = [_HIDDEN] if start != low else _remarks(known, None if whole_line else low, found)
        found = Weighed(found.lower, arb.pos_inf(), {}) if start != low else found
        notes = (*given.value_notes, *known.unused(used), *remarks)
        proof = (*known.hypotheses(used), *convergence(given).hypotheses)
        return Weight(
            claim="weight",
            **verdict(given.value_hypotheses, proof, notes),
            source=given.label,
            parameters={"gap": gap, "samples": len(data.rows)},
            budget=found.budget,
            between=(low, high),
            lower=found.lower,
            upper=found.upper,
            fit=fit_of(given),
            cumulative_from=(origin := _rounded_start(start, data.rows[-1].beta) if hidden else None),
            _certify=WeightCertificate(
                basis.data, basis.plan, replace(used, ceiling=None if top == high else top), tuple(evidence)
            ),
            _band=partial(cumulative_band, basis.data, basis.plan, low, high, called is not None, origin),
        )

    with precision(bits_for(MOST_DIGITS) + 64):
        return fitting(given, gap, job)


def _rounded_start(start: Fraction | None, last: Fraction) -> Fraction:
    """Where the cumulative weight starts beside a free baseline: at a rate that the data can tell from it."""
    assert start is not None
    return max(start, short_decimal(1 / last, 1))


def _end(value: Number | None, name: str, side: int) -> Fraction | None:
    """An exact end, or None if it is infinite."""
    text = "" if isinstance(value, int | Fraction) else str(value).strip().lower().strip("[]")
    if value is not None and text.lstrip("+-") not in _INFINITIES:
        return exact(value, f"the interval's end {name}")
    if value is not None and (-1 if text.startswith("-") else 1) != side:
        raise InputError(f"the interval's end {name} cannot be {-side * math.inf}")
    return None


def _remarks(known: Knowledge, low: Fraction | None, found: Weighed) -> list[str]:
    remarks = []
    if known.gap is None and low is not None and low < 0:
        remarks.append(f"if there may be weight between {exact_text(low)} and 0, state a gap (--gap E)")
    if not found.upper.is_finite():
        remarks.append(
            "every sample damps the weight at very high energy, so nothing bounds it from above: give a "
            "finite end, a sample at beta = 0, or near_zero=(A, 0) (--near-zero A,0) for F(0) <= A"
        )
    return remarks
