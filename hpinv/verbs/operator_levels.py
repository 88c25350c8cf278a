"""``hpinv.eigenvalues`` of an operator, which has no samples."""

from collections.abc import Mapping
from typing import Any

from hpinv.certificates.operators import operator_certificate
from hpinv.errors import InputError
from hpinv.proofs.hypotheses import verdict
from hpinv.proofs.operators.two_sided import COEFFICIENTS
from hpinv.results.operator_levels import OperatorLevels
from hpinv.routes.operators import lowest_levels
from hpinv.sources.operator import Schrodinger

_COUNT, _DIGITS = 10, 15
_ON_LINE = "no two levels on the line are equal, so more digits (--digits) part those that share an interval"


def levels_of_operator(
    operator: Schrodinger, count: int | None, digits: int | None, others: Mapping[str, Any]
) -> OperatorLevels:
    """The lowest levels. ``others`` are the verb's keywords about samples, which must not be stated."""
    for name, given in others.items():
        if given is not None and given is not False:
            remedy = "give it to hpinv.schrodinger" if name == "subs" else "leave it out"
            raise InputError(
                f"{name} (--{name.replace('_', '-')}) is for a transform, and an operator's levels are "
                f"found without one: {remedy}"
            )
    enclosed, plan = lowest_levels(operator.coefficients(), count or _COUNT, digits or _DIGITS)
    unresolved = not operator.circle and any(level.multiplicity != 1 for level in enclosed.levels)
    return OperatorLevels(
        claim="levels",
        **verdict(COEFFICIENTS, enclosed.hypotheses, (*operator.notes, *(_ON_LINE,) * unresolved)),
        source=operator.label,
        parameters={"weights": "integer", "method": "operator", "basis_size": plan.basis.size},
        levels=tuple(enclosed.levels),
        complete_below=enclosed.complete_below,
        _operator=operator,
        _plan=plan,
        _certify=operator_certificate,
    )
