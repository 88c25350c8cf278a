"""The certificate of an operator's levels: its coefficients, the basis, and the points at which to count."""

from fractions import Fraction
from typing import Any

from hpinv.balls.numbers import fraction
from hpinv.balls.precision import precision
from hpinv.balls.printing import exact_text
from hpinv.certificates.checking import accepted
from hpinv.certificates.matrices import quotient_text
from hpinv.compatibility import stored
from hpinv.formulas.constants import Exact, Symbolic, value
from hpinv.proofs.operators.splitting import Line
from hpinv.results.operator_levels import OperatorLevels

#: The checker's precision, and then the coefficients', is this much above the proof's.
_SPARE_BITS = 32


@stored
def operator_certificate(result: OperatorLevels) -> dict[str, Any]:
    """What a certificate holds beside the result."""
    hamiltonian, plan = result._operator.coefficients(), result._plan
    points = [*(end for interval in plan.intervals for end in interval), plan.limit]
    bits = max(plan.bits, *(point.bit_length() for point in points)) + _SPARE_BITS
    witness = {
        "kind": "operator",
        "size": plan.basis.size,
        "bottom": exact_text(plan.basis.bottom),
        "exponent": plan.exponent,
        "bits": bits,
        "points": [f"{int(point):x}" for point in points],
    }
    with precision(bits + _SPARE_BITS):
        operator: dict[str, Any] = {"kinetic": _ends(hamiltonian.kinetic)}
        if isinstance(hamiltonian, Line):
            operator |= {"domain": "line", "powers": list(map(_ends, hamiltonian.powers))}
            witness |= {"centre": exact_text(plan.basis.centre), "length": exact_text(plan.basis.length)}
        else:
            cosines, sines = (list(map(_ends, each)) for each in (hamiltonian.cosines, hamiltonian.sines))
            operator |= {"domain": "circle", "cosines": cosines, "sines": sines}
    return accepted(result, {"hypotheses": {}, "operator": operator, "witness": witness})


def _ends(number: Exact) -> list[str]:
    if not isinstance(number, Symbolic):
        return [exact_text(Fraction(number))] * 2
    enclosure = value(number)
    return [quotient_text(fraction(end)) for end in (enclosure.lower(), enclosure.upper())]
