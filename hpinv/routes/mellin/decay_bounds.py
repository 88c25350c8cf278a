"""Bounds on a source's transform: proved from its form, or from the user's statements, or else guessed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial

from flint import arb

from hpinv.errors import ContradictionError, InputError, ProofError
from hpinv.plans.formulas.sector import prove_sector
from hpinv.plans.mellin import trends
from hpinv.proofs import hypotheses as status
from hpinv.proofs.hypotheses import Hypothesis
from hpinv.proofs.mellin import contradictions, envelopes
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.mellin.envelopes import Row, rows_of
from hpinv.proofs.mellin.log_grid import GridSamples
from hpinv.proofs.mellin.trapezoid import Trapezoid
from hpinv.proofs.profile import Sector
from hpinv.proofs.properties import Properties
from hpinv.routes.mellin.coarse_samples import coarse_rows
from hpinv.sources.convergence import on_whole_axis
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.source import Source

_NARROWER_ANGLES = (1.0, 0.5, 0.15)
_GUESSED_ANGLES = (1.0, 0.5, 0.25, 0.12)
#: A guessed envelope is so much higher than the samples, unless they look like a positive measure's.
_MARGIN = 30


@dataclass(frozen=True)
class DecayBound:
    """Bounds on the shifted transform, and how far they can be trusted."""

    decay: Decay
    #: Where they come from. A guess says what to state instead.
    ground: Hypothesis
    #: Whether they rest on nothing that the samples could contradict.
    irrefutable: bool = False
    #: Why every β > 0 may be sampled, unless the proof of the bounds shows that too.
    converges: tuple[Hypothesis, ...] = ()

    def hypotheses(self, source: Source) -> tuple[Hypothesis, ...]:
        """What a proof with these bounds takes for granted."""
        return *status.stated(*source.stated.describe()), *self.converges, self.ground

    def refuted(self, source: Source, y: float) -> ContradictionError:
        """The error for samples whose g(y) is larger than these bounds allow."""
        if self.ground.basis != "guessed":
            cause = "a hypothesis is false"
        elif source.stated.positive:
            cause = "the measure is not positive"
        else:
            cause = "F has a pole or a kink on or near the positive axis"
        return ContradictionError(
            f"the samples of {source.label} contradict their hypotheses: |g({y:.3g})| is too large. "
            f"Either {cause}, or the values are less accurate than stated"
        )


def unrefuted(
    source: Source, bounds: Iterator[DecayBound], integrate: Callable[[DecayBound], list[Trapezoid]]
) -> tuple[DecayBound, list[Trapezoid]]:
    """The first bounds that the first of their own x-integrals does not refute, with those integrals."""
    for bound in bounds:
        integrals = integrate(bound)
        if bound.irrefutable or (too_large := contradictions.excess(integrals[0])) is None:
            return bound, integrals
        error = bound.refuted(source, too_large)
    raise error


def decay_bounds(
    source: Source, shift: Fraction, digits: int, y_max: float, samples: GridSamples | None
) -> Iterator[DecayBound]:
    """The best bounds to be had; after a guess, ever warier ones, for when the samples refute it."""
    origin, stated, reason = source.origin, source.stated, ""
    facts = origin.facts() if isinstance(origin, Evaluator) else Properties()
    known = facts.completed_by(stated)

    @cache
    def rows() -> list[Row]:
        return rows_of(samples, shift) if samples else _rows(source, known, shift, digits)

    try:
        proved = _proved(source, facts, shift, digits, y_max)
    except ProofError as error:
        proved, reason = None, f" ({error})"
    except InputError:
        on_whole_axis(source)  # Its error says more about a singularity.
        raise
    converges = () if proved else on_whole_axis(source)
    decay = proved or _stated(known, stated, shift, digits, rows)
    if decay is not None:
        yield DecayBound(decay, decay.ground, proved is not None and source.exact, converges=converges)
        return
    (guess,) = status.guessed(
        f"the bounds on F are guessed from its samples{reason}. That takes for granted that F has no pole or "
        "growth at Re beta > 0 which they do not show, and keeps its trends beyond them; "
        f"{_wanted(known, stated, shift)}"
    )
    looks_positive = known.positive or trends.looks_positive(rows())
    guessed = partial(DecayBound, ground=guess, converges=converges)
    yield guessed(Decay(trends.guessed_profile(rows(), shift, 1 if looks_positive else _MARGIN)))
    if not known.positive:
        profile = trends.guessed_profile(rows(), shift, _MARGIN)
        yield guessed(Decay(trends.guessed_profile(rows(), shift, _MARGIN**3)))
        for angle in _GUESSED_ANGLES:
            yield guessed(Decay.of(Sector(arb(angle), profile, profile)))


def _rows(source: Source, known: Properties, shift: Fraction, digits: int) -> list[Row]:
    """Rows that reach far enough for the tail that the hypotheses give, however weak that is."""
    start, far = trends.first_octave(known, shift), trends.log_tail_start(known, shift)
    return coarse_rows(source, shift, digits, start, far)


def _positive(rows: list[Row], known: Properties, shift: Fraction) -> Decay:
    return envelopes.positive_decay(trends.useful_rows(rows, known, shift), known, shift)


def _proved(source: Source, facts: Properties, shift: Fraction, digits: int, y_max: float) -> Decay | None:
    """Bounds that need no hypothesis from the user."""
    origin = source.origin
    if not isinstance(origin, Evaluator):
        return None
    if envelopes.bounds_positive(facts, shift):
        clean = replace(source, accuracy=type(source.accuracy)()) if origin.exact else source
        return _positive(_rows(clean, facts, shift, digits), facts, shift)
    if isinstance(origin, Formula):
        return envelopes.sector_decay(_widest_sector(origin, shift, y_max))
    majorant = origin.majorant()
    return None if majorant is None else _majorized(majorant, shift, digits)


def _majorized(majorant: Evaluator, shift: Fraction, digits: int) -> Decay | None:
    decay = _proved(Source(majorant), majorant.facts(), shift, digits, 1.0)
    return None if decay is None else envelopes.majorized_decay(decay)


def _widest_sector(formula: Formula, shift: Fraction, y_max: float) -> Sector:
    """Each radian short of π/2 costs a factor e^y_max in the bounds, which more samples make up for."""
    widest = math.pi / 2 - min(0.25, max(0.02, 16 / y_max))
    for angle in (widest, *_NARROWER_ANGLES[:-1]):
        try:
            return prove_sector(formula.expr, shift, angle)
        except ProofError:
            continue
    return prove_sector(formula.expr, shift, _NARROWER_ANGLES[-1])


def _stated(
    known: Properties, stated: Properties, shift: Fraction, digits: int, rows: Callable[[], list[Row]]
) -> Decay | None:
    """Bounds that follow from the hypotheses. Envelopes that a source proves hold on the axis only."""
    for hypotheses in (known, stated):
        if envelopes.bounds_positive(hypotheses, shift):
            return _positive(rows(), hypotheses, shift)
    if known.majorant is not None:
        on_whole_axis(Source(Formula(known.majorant)), "a majorant")
        try:
            return _majorized(Formula(known.majorant), shift, digits)
        except ProofError as error:
            raise InputError(f"the majorant {known.majorant} cannot be bounded: {error}") from error
    sector = envelopes.stated_sector(stated, shift)
    return None if sector is None else envelopes.sector_decay(sector)


def _wanted(known: Properties, stated: Properties, shift: Fraction) -> str:
    if stated.sector is not None and not known.positive:
        return (
            "a sector certifies the result only with a shift of at most 0, and with a near_zero "
            "(--near-zero A,P,EDGE) that holds up to the edge of a near_infinity (--near-infinity B,Q,EDGE)"
        )
    missing = []
    if not known.positive:
        missing.append("positive=True (--positive)")
    if known.near_zero is None:
        missing.append("near_zero=(A, p) (--near-zero A,P) for F <= A beta^-p")
    if not envelopes.has_tail(known, shift):
        other = "" if shift > 0 else " or near_infinity=(B, q) (--near-infinity B,Q)"
        missing.append(f"a gap (--gap E) above the shift{other}")
    otherwise = "" if known.positive else "; for a signed measure, state a majorant (--majorant FORMULA)"
    return f"to certify the result, state {', and '.join(missing)}{otherwise}"
