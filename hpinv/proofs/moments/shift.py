"""Values of F in; values of e^(shift·β) F(β) out, and the share of the risk that noisy ones may take."""

from fractions import Fraction

from flint import arb

from hpinv.balls.numbers import ball


def shifted(betas: list[arb], values: list[arb], shift: Fraction) -> list[arb]:
    """The transform of the measure moved down by the shift. Each ball of β must hold its sample's true β."""
    return [value * (ball(shift) * beta).exp() for beta, value in zip(betas, values)]


def jittered(betas: list[arb], jitter: arb) -> list[arb]:
    """Balls that hold every β' with |ln(β'/β)| ≤ jitter."""
    return [beta * arb(1, jitter.expm1().upper()) for beta in betas]


def log_jitter(relative: Fraction) -> arb:
    """A bound on |ln(β'/β)| for |β'/β - 1| ≤ relative."""
    return -(-ball(relative)).log1p()


def with_half_the_risk(confidence: Fraction) -> Fraction:
    """Two sets of balls that each hold with this confidence hold together with the given one."""
    return (1 + confidence) / 2


def batch_risk(confidence: Fraction, batch: int) -> Fraction:
    """Batch n = 1, 2, … may fail with 1/(n(n+1)) of the risk, as those shares add up to one."""
    return (1 - confidence) / (batch * (batch + 1))
