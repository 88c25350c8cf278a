"""Which positive measure, if any, is known to be at least |μ|, and what is in doubt without one.

M(y) is an integral over a measure only if F is analytic in all of the right half-plane. A majorant shows
this, but a sector does not: 1/((β - 1)² + 1) has a Mellin transform, though e^E sin E has no moments.
"""

from collections.abc import Sequence

from hpinv.errors import LimitError, ProofError
from hpinv.proofs.formulas.positivity import absolute
from hpinv.proofs.hypotheses import Hypothesis, guessed, is_rigorous, stated
from hpinv.proofs.mellin.decay import Decay
from hpinv.proofs.properties import Properties
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.source import Source

#: hpinv settles for a sector of at most this angle only once its wider bounds have failed.
_NARROW = 1.0


def known(source: Source) -> Properties:
    """What the source proves, and where that is silent, what the user states."""
    facts = source.origin.facts() if isinstance(source.origin, Evaluator) else Properties()
    return facts.completed_by(source.stated)


def dominant(source: Source) -> Source | None:
    """A source whose measure is positive and at least |μ|: the source itself, or a majorant."""
    if known(source).positive:
        return source
    majorant = _proved_majorant(source)
    if majorant is None and source.stated.majorant is not None:
        majorant = Formula(source.stated.majorant)
    return None if majorant is None else Source(majorant, stated=Properties(positive=True))


def _proved_majorant(source: Source) -> Evaluator | None:
    origin = source.origin
    if not isinstance(origin, Formula):
        return origin.majorant() if isinstance(origin, Evaluator) else None
    expr = absolute(origin.expr)
    try:
        return None if expr is None else Formula(repr(expr))
    except LimitError:
        return None


def is_doubtful(source: Source, decay: Decay) -> bool:
    """Whether F has defied every bound but that of a narrow sector, and has no majorant."""
    narrow = decay.sector is not None and decay.sector.angle <= _NARROW
    return narrow and source.stated.sector is None and dominant(source) is None


def doubt(decay: Decay) -> str:
    """What ``is_doubtful`` means for the user."""
    assert decay.sector is not None
    return (
        f"F could be bounded only for |arg beta| <= {float(decay.sector.angle):g}, so it may have a "
        "singularity or grow in the right half-plane, and M(y) then says nothing about the original: "
        "try invert, or state a majorant (--majorant FORMULA)"
    )


def check_guess(source: Source, decay: Decay, hypotheses: Sequence[Hypothesis]) -> None:
    """Refuse samples that refute the widest guessed sector too, as a sum that only cancels does not."""
    if decay.sector and decay.sector.angle < _NARROW and not is_rigorous(hypotheses):
        raise ProofError(f"{source.label} does not seem to be the transform of a measure. {doubt(decay)}")


def for_moments(source: Source, decay: Decay, hypotheses: Sequence[Hypothesis]) -> tuple[Hypothesis, ...]:
    """What it takes, on top of ``hypotheses``, for M(0) to be a moment."""
    check_guess(source, decay, hypotheses)
    if decay.sector is None or dominant(source) is not None:
        return ()
    if not is_doubtful(source, decay):
        angle = float(decay.sector.angle)
        return stated(f"F has no singularity with Re beta > 0 outside the sector |arg beta| <= {angle:.3g}")
    if is_rigorous(hypotheses):
        raise ProofError(f"the moments of {source.label} may diverge. {doubt(decay)}")
    return guessed(doubt(decay))
