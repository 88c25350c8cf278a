"""What a user states about a transform, or a source proves about itself."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import NamedTuple

from hpinv.balls.floats import is_constant
from hpinv.balls.numbers import Number, as_sequence, brief, exact, positive, rounded_down, rounded_up
from hpinv.balls.printing import exact_text
from hpinv.compatibility import stored
from hpinv.errors import InputError


@stored
class Envelope(NamedTuple):
    """|F| ≤ size · |β|^-power, on one side of |β| = edge."""

    size: Fraction
    power: Fraction
    edge: Fraction

    def describe(self, name: str, side: str) -> str:
        size, power, edge = exact_text(self.size), exact_text(-self.power), exact_text(self.edge)
        return f"|{name}(beta)| <= {size} * beta^{power} for beta {side} {edge}"


@stored
@dataclass(frozen=True)
class Properties:
    """Statements about F(β) = ∫ e^(-βE) dμ(E), all of the unshifted problem."""

    #: μ ≥ 0.
    positive: bool = False
    #: μ is a sum of unit atoms, as for a partition function.
    integer: bool = False
    #: μ has no support below this energy.
    gap: Fraction | None = None
    #: μ has no support above this energy.
    ceiling: Fraction | None = None
    #: Holds for β ≤ edge.
    near_zero: Envelope | None = None
    #: Holds for β ≥ edge.
    near_infinity: Envelope | None = None
    #: F is analytic for |arg β| ≤ sector, and the envelopes hold throughout that sector.
    sector: Fraction | None = None
    #: A formula for the transform of a positive measure that is at least |μ|.
    majorant: str | None = None

    def completed_by(self, other: "Properties") -> "Properties":
        """These statements, with those of ``other`` where these are silent."""
        silent = [f.name for f in fields(self) if getattr(self, f.name) is f.default]
        return replace(self, **{name: getattr(other, name) for name in silent})

    def describe(self) -> tuple[str, ...]:
        """Each statement as a result lists it."""
        lines = []
        if self.positive:
            lines.append("F is the transform of a positive measure")
        if self.integer:
            lines.append("the measure consists of levels with integer weights")
        if self.majorant is not None:
            lines.append(f"|measure| is at most the positive measure whose transform is {self.majorant}")
        if self.sector is not None:
            lines.append(
                f"F is analytic, and its envelopes hold, for |arg beta| <= {exact_text(self.sector)}"
            )
        if self.gap is not None:
            lines.append(f"the measure has no support below E = {exact_text(self.gap)}")
        if self.ceiling is not None:
            lines.append(f"the measure has no support above E = {exact_text(self.ceiling)}")
        if self.near_zero is not None:
            lines.append(self.near_zero.describe("F", "<="))
        if self.near_infinity is not None:
            lines.append(self.near_infinity.describe("F", ">="))
        return tuple(lines)


def envelope(value: str | Sequence[Number] | None, name: str, *, far: bool = False) -> Envelope | None:
    """Read (size, power) or (size, power, edge), as a sequence or as text with commas.

    The bound holds up to its edge, or from there on if it is ``far``. Constants are rounded so that it stays
    true. A power that moves by δ ≤ 1e-30 costs the factor exp(δ |ln edge|) < 1 + 1e-20 at most.
    """
    if value is None:
        return None
    parts = value.split(",") if isinstance(value, str) else as_sequence(value)
    if not isinstance(parts, Sequence) or len(parts) not in (2, 3):
        raise InputError(f"{name} must be (size, power) or (size, power, edge), not {brief(value)}")
    inward, outward = (rounded_up, rounded_down) if far else (rounded_down, rounded_up)
    edge = positive(inward(parts[2]), f"{name}'s edge") if len(parts) == 3 else Fraction(1)
    power = exact(outward(parts[1]), f"{name}'s power")
    if abs(power) > 10_000:
        raise InputError(f"{name}'s power must lie between -10,000 and 10,000")
    margin = 1 + Fraction(is_constant(parts[1]), 10**20)
    return Envelope(margin * positive(rounded_up(parts[0]), f"{name}'s size"), power, edge)
