"""Choose where the search for a formula's last singularity leaves the ends to one range or one germ."""

import functools

from flint import arb

from hpinv.balls.numbers import log_size
from hpinv.formulas.constants import Unproved
from hpinv.formulas.tree import Expr
from hpinv.plans.formulas.ends import plan_end
from hpinv.proofs.formulas.abscissa import Abscissa, Zeros, last_singularity
from hpinv.proofs.formulas.asymptotics import Asymptotics, EndPlan

#: An end is tried from 2^k on, or up to 2^-k.
_OCTAVES = (0, 4, 16, 64, 256, 1024, 4096, 16384)


@functools.lru_cache(maxsize=64)
def abscissa(expr: Expr) -> Abscissa:
    """Where a formula may be sampled."""
    return last_singularity(expr, plan_free_end)


def plan_free_end(zeros: Zeros, at_zero: bool) -> arb | EndPlan | None:
    """The point nearest to 1 that one range proves, or else a germ's plan."""
    for point in (arb((1, -k if at_zero else k + 1)) for k in _OCTAVES):
        if zeros.free_end(point, at_zero) is not None:
            return point
    if zeros.reciprocal is None:
        return None
    try:
        plan = plan_end(zeros.reciprocal, Asymptotics(at_zero=at_zero))
    except Unproved:
        return None
    return plan if abs(log_size(plan.radius)) < _OCTAVES[-1] else None
