"""All that positivity proves from one supply of rows."""

import bisect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from hpinv import limits
from hpinv.balls.numbers import short_decimal
from hpinv.balls.precision import bits_for
from hpinv.errors import ContradictionError
from hpinv.plans.levels.look import MOST_IRREGULAR_ROWS, Look
from hpinv.plans.levels.search import Search
from hpinv.progress import progress
from hpinv.proofs.hypotheses import Hypothesis, proved, stated
from hpinv.proofs.levels.consistency import check_convex, check_levels
from hpinv.proofs.levels.findings import Findings, Weights
from hpinv.proofs.levels.refine import refined
from hpinv.reading.samples import Samples, rough_text
from hpinv.routes.levels.supply import Supply
from hpinv.routes.levels.tables import table_of

TOO_FEW_ROWS = "a level needs three samples that are provably above zero"
DESCARTES = proved("each bound follows from the samples by Descartes' rule of signs")
_USUAL_LOOKS = 12
_MOST_DROPPED = 8
_OTHERWISE = "weight bounds any interval, and terms (--terms) fits a sum of known length"


@dataclass(frozen=True)
class Survey:
    """Findings, and the settings that led to them."""

    findings: Findings
    #: Why there are no more.
    verdict: str
    #: What they rest on, beyond the samples' errors and the kind of measure.
    hypotheses: tuple[Hypothesis, ...]
    parameters: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    #: A table's rows, if some are left out.
    kept: slice | None = None


def rows_used(count: int, first: Fraction, last: Fraction) -> dict[str, Any]:
    """The parameters that say, to six digits, which samples a proof rests on."""
    return {"samples": count, "beta_min": short_decimal(first, 6), "beta_max": short_decimal(last, 6)}


def rows_needed(digits: int) -> int:
    """About how many samples a survey takes."""
    return 5 * digits + 80


def survey_work(digits: int, uniform: bool, rows: int | None = None) -> float:
    """The units of work in a survey, without its samples."""
    degree = min(digits / 2 + 2, (rows or 2 * digits) / 2)
    if uniform:
        return limits.work(1500 * degree**2, 2 * bits_for(digits))
    return limits.work(800 * min(degree, MOST_IRREGULAR_ROWS / 2) ** 3, 3 * bits_for(digits))


def survey(supply: Supply, weights: Weights, too_wide: Callable[[Findings], bool]) -> Survey:
    """Find the best grid, certify on it, and look again at the lowest levels."""
    with progress(_USUAL_LOOKS, "grids") as advance:
        search = Search(supply, weights, advance)
        best = search.best()
        if best is None:
            return Survey(Findings([]), TOO_FEW_ROWS, DESCARTES)
        findings, looks = refined(search, best, too_wide)
    beta, _, block, unit = best.certificate.kernels.rows
    parameters = {
        **rows_used(len(beta) * block, beta[0], beta[-1] + (block - 1) * unit),
        "refinements": looks,
    }
    return Survey(findings, _why_no_more(best), DESCARTES, parameters)


def table_survey(samples: Samples, weights: Weights, too_wide: Callable[[Findings], bool]) -> Survey:
    """The survey of fixed rows, all of which must agree with it.

    The first rows of a lattice correlator hold contact terms, and so do their images before β = T. So under
    the periodic kernel a few such rows are left out if they refute positivity, and the survey says so.
    """
    if len(samples) < 3:
        return Survey(Findings([]), TOO_FEW_ROWS, DESCARTES)
    for kept in (trials := _trimmings(samples)):
        table = table_of(samples, kept)
        try:
            check_convex(table)
            found = survey(table, weights, too_wide)
            check_levels(table, found.findings)
            break
        except ContradictionError:
            if kept is trials[-1]:
                raise
    if not kept.start:
        return found
    where = f"from beta = {rough_text(samples.beta[kept.start])} to {rough_text(samples.beta[kept.stop - 1])}"
    dropped = len(samples) - (kept.stop - kept.start)
    form = stated(f"the values {where} have this form, although others do not")
    return replace(
        found,
        notes=(f"left out {dropped} value(s), with which no such measure fits, and kept those {where}",),
        hypotheses=(*found.hypotheses, *form),
        kept=kept,
    )


def _trimmings(samples: Samples) -> list[slice]:
    """All the rows, and under the periodic kernel ever fewer: those further from β = 0 and from β = T."""
    beta, period, whole = samples.beta, samples.period, slice(0, len(samples))
    if period is None:
        return [whole]
    firsts = range(1, min(_MOST_DROPPED, len(samples) // 4) + 1)
    inner = (slice(first, bisect.bisect_right(beta, period - beta[first])) for first in firsts)
    return [whole, *(kept for kept in inner if 2 * (kept.stop - kept.start) >= len(samples))]


def _why_no_more(look: Look) -> str:
    remedy = "more samples, or more accurate ones" if look.starved else "more accurate samples"
    if not look.findings.levels:
        return (
            f"no level stands out: the spectrum is a continuum, or resolving it takes {remedy}; {_OTHERWISE}"
        )
    if look.exhausted:
        return "within their errors, the samples that were used show no other level"
    return f"the rest of the spectrum is a continuum, or resolving it takes {remedy}"
