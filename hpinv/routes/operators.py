"""An operator's levels: plan, prove, and try again with a larger basis or with more digits."""

from contextlib import suppress

from hpinv.errors import LimitError, ProofError
from hpinv.plans.operators.attempts import Attempt
from hpinv.proofs.levels.enclosed import EnclosedLevels
from hpinv.proofs.operators.splitting import Circle, Hamiltonian
from hpinv.proofs.operators.two_sided import OperatorPlan, operator_levels
from hpinv.work import allowance, reserve_output, spend

_TRIES = 6
#: The digits at which the states of one interval are tried again. On the circle they may be truly equal.
_LINE_RESOLUTIONS, _CIRCLE_RESOLUTIONS = (60, 240, 960), (60,)
#: The share of the budget that one such try may take.
_SHARE = 1 / 30


def lowest_levels(hamiltonian: Hamiltonian, count: int, digits: int) -> tuple[EnclosedLevels, OperatorPlan]:
    """``count`` intervals of so many digits, and the plan that proves them."""
    reserve_output(2 * count, digits)
    found, plan = _proved(Attempt.of(hamiltonian, count, digits, digits))
    resolutions = _CIRCLE_RESOLUTIONS if isinstance(hamiltonian, Circle) else _LINE_RESOLUTIONS
    with suppress(LimitError, ProofError):
        for resolution in (each for each in resolutions if each > digits):
            if all(level.multiplicity == 1 for level in found.levels):
                break
            finer = Attempt.of(hamiltonian, count, digits, resolution)
            if finer.work() > _SHARE * allowance():
                break
            found, plan = _proved(finer)
    return found, plan


def _proved(attempt: Attempt) -> tuple[EnclosedLevels, OperatorPlan]:
    for _ in range(_TRIES):
        remedy = f"the basis has {attempt.size:,} states, so ask for fewer levels or digits"
        spend(attempt.work(), remedy, attempt.memory())
        try:
            plan = attempt.plan()
            return operator_levels(attempt.hamiltonian, plan), plan
        except ProofError as error:
            reason, attempt = error, attempt.larger()
    raise ProofError(f"the operator's levels are not enclosed: {reason}. Ask for fewer levels or digits")
