"""A bound on Φ(β) = F(damping + β) in a sector wider than the right half-plane.

It is proved from a formula, or follows from the user's statements, which are then tested against values of F.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball, fraction, total, widen
from hpinv.balls.printing import beta_text, exact_text
from hpinv.errors import ContradictionError, InputError, ProofError
from hpinv.formulas.evaluate import evaluate
from hpinv.formulas.tree import Expr
from hpinv.proofs.formulas.wide import WideProof
from hpinv.proofs.hypotheses import Hypothesis, proved, stated
from hpinv.proofs.properties import Envelope, Properties

_PROVED = proved("F is analytic and bounded in each sector that is used, and tends to zero there")


def require(condition: bool, what: str) -> None:
    """Refuse a plan that lacks what a proof needs of it."""
    if not condition:
        raise ProofError(f"the plan for the inverse is not valid: it needs {what}")


@dataclass(frozen=True)
class DampedSector:
    """Φ is analytic for |arg β| ≤ angle, tends to zero there, and obeys |Φ| ≤ Σ size·|β|^-power.

    This is a fact about F alone, which holds for every time and every goal.
    """

    damping: Fraction
    angle: float
    sizes: tuple[tuple[arb, Fraction], ...]
    hypotheses: tuple[Hypothesis, ...]

    def __post_init__(self) -> None:
        require(self.opening > 0 and self.angle < arb.pi(), "an angle between pi/2 and pi")

    def bound(self, r: arb) -> arb:
        return total(size * r ** -ball(power) for size, power in self.sizes)

    @property
    def opening(self) -> arb:
        """θ = angle - π/2."""
        return self.angle - arb.pi() / 2


def from_formula(
    proof: WideProof, damping: Fraction, angle: float, finest: arb, seconds: float = 0, sharp: bool = False
) -> DampedSector:
    """A sector with a constant bound, from discs no smaller than ``finest``, or else an ``Obstacle``."""
    require(damping > 0 and finest > 0 and finest.is_exact(), "a positive damping and radius")
    require(math.pi / 2 < angle <= math.pi / 2 + proof.opening, "an angle within which F tends to zero")
    size = proof.bound(damping, angle, finest, seconds, sharp)
    return DampedSector(damping, angle, ((size if size > 0 else arb(1), Fraction(0)),), _PROVED)


def statements(given: Properties) -> tuple[Fraction, Envelope, Envelope]:
    """The sector and both envelopes, if together they say that F is bounded and tends to zero."""
    if given.sector is None or given.near_zero is None or given.near_infinity is None:
        raise InputError(
            "invert needs sector, near_zero and near_infinity (--sector, --near-zero, --near-infinity) "
            "stated together"
        )
    if given.sector < Fraction(158, 100):
        raise InputError("invert needs a sector (--sector) wider than the right half-plane: 1.58 or more")
    if given.near_infinity.power <= 0:
        raise InputError("near_infinity's power (--near-infinity) must be positive: F must tend to zero")
    if given.near_zero.edge < given.near_infinity.edge:
        raise InputError(
            "the envelopes leave a gap: near_zero's edge (--near-zero) must be at least near_infinity's"
        )
    return given.sector, given.near_zero, given.near_infinity


def from_statements(given: Properties, damping: Fraction, angle: float) -> DampedSector:
    """A sector within the stated one. The statements are about Φ."""
    widest, head, tail = statements(given)
    require(angle <= widest, "an angle within the stated sector")
    about = f"with F(beta) standing for F({exact_text(damping)} + beta), " if damping else ""
    lines = Properties(sector=widest, near_zero=head, near_infinity=tail).describe()
    return DampedSector(damping, angle, joint_bound(head, tail), stated(*(about + line for line in lines)))


def joint_bound(head: Envelope, tail: Envelope) -> tuple[tuple[arb, Fraction], ...]:
    """One bound for every |β|. Each power between the head's and the tail's serves on both sides."""
    if head.power > tail.power:
        return (ball(head.size), head.power), (ball(tail.size), tail.power)
    power = min(max(Fraction(1, 2), head.power), tail.power)
    near, far = (ball(end.size) * ball(tail.edge) ** ball(power - end.power) for end in (head, tail))
    return ((near.max(far), power),)


def displaced_samples(
    sector: DampedSector, betas: Sequence[arb], jitter: arb, values_at: Callable[[list[Fraction]], list[arb]]
) -> list[arb]:
    """Balls for Φ at each β, from a function that gives F within a relative ``jitter`` of a point.

    It is thus called a distance δ away. If δ ≤ β/4, Cauchy's estimate on the disc of radius β/2 bounds the
    change by 4δ/β times the bound there. Otherwise the bound on Φ itself stands in.
    """
    damping = ball(sector.damping)
    misses = [(beta.rad() + (abs(damping) + beta) * jitter) / beta for beta in betas]
    called = [j for j, miss in enumerate(misses) if miss < 0.25]
    values = [arb(0, sector.bound(beta).upper()) for beta in betas]
    spread = total(arb(2) ** ball(abs(p)) for _, p in sector.sizes)
    for j, value in zip(called, values_at([sector.damping + fraction(betas[j]) for j in called])):
        values[j] = widen(value, 4 * misses[j] * spread * values[j].rad())
    return values


def check_envelopes(head: Envelope, tail: Envelope, betas: Sequence[arb], values: Sequence[arb]) -> None:
    """Refuse a value of Φ that is proved to exceed its envelope."""
    for beta, value in zip(betas, values):
        for name, end, inside in (
            ("near_zero", head, beta < ball(head.edge)),
            ("near_infinity", tail, beta > ball(tail.edge)),
        ):
            if inside and abs(value) > ball(end.size) * beta ** -ball(end.power):
                flag = name.replace("_", "-")
                raise ContradictionError(
                    f"the sample at beta = {beta_text(beta)} contradicts {name} (--{flag})"
                )


def is_refuted(sector: DampedSector, expr: Expr, start: Fraction, step: Fraction, order: int) -> bool:
    """Whether the formula's values at β = start + j·step, for 0 ≤ j ≤ order = n, prove the sector false.

    Their n-th difference is step^n Φ^(n)(ξ) at some ξ among them. By Cauchy's estimate on the disc of radius
    ξ/2, that is at most n! (2·step/start)^n max |Φ|. Near a pole, a branch point or a kink it is far larger.
    """
    require(start > 0 and step > 0 and order >= 0, "points on the positive axis")
    values = evaluate(expr, [ball(sector.damping + start + j * step) for j in range(order + 1)])
    difference = total((-1) ** j * math.comb(order, j) * value for j, value in enumerate(values))
    largest = sector.bound(ball(start / 2)) + sector.bound(ball((start + order * step) * 3 / 2))
    return bool(abs(difference) > arb.fac_ui(order) * ball(2 * step / start) ** order * largest)
