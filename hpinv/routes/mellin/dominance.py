"""Which positive measure, if any, is known to be at least |μ|."""

from hpinv.errors import LimitError
from hpinv.proofs.formulas.absolute import absolute
from hpinv.proofs.properties import Properties
from hpinv.sources.evaluator import Evaluator
from hpinv.sources.formula import Formula
from hpinv.sources.source import Source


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
