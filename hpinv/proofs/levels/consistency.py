"""Tests of a whole table against positivity. The proofs use few rows, and would not notice the rest."""

from flint import arb

from hpinv.balls.numbers import ball, total, widen
from hpinv.balls.precision import bits_for, precision
from hpinv.errors import ContradictionError
from hpinv.plans.levels.nodes import no_positive_measure
from hpinv.proofs.levels.findings import Findings
from hpinv.reading.samples import rough_text
from hpinv.routes.levels.supply import Table

_MOST_TESTS = 2000


def _abscissa(table: Table, j: int) -> arb:
    return widen(ball(table.rows.beta[j]), ball(2 * table.jitter * table.rows.beta[j]))


def _refusal(table: Table, j: int, reason: str) -> ContradictionError:
    return no_positive_measure(f"the value at beta = {rough_text(table.rows.beta[j], 6)} is {reason}")


def check_convex(table: Table) -> None:
    """For μ ≥ 0, F ≥ 0 and ln F is convex, by Hölder's inequality."""
    values = table.rows.values
    for j, value in enumerate(values):
        if value < 0:
            raise _refusal(table, j, "negative")
    with precision(bits_for(table.digits) + 128):
        for reach in (4**k for k in range((len(values).bit_length() + 1) // 2)):
            for j in range(reach, len(values) - reach, 1 + len(values) // _MOST_TESTS):
                a, b, c = (_abscissa(table, j + side * reach) for side in (-1, 0, 1))
                left, right = values[j - reach].upper().log(), values[j + reach].upper().log()
                if a < b < c and values[j].lower().log() > left + (b - a) / (c - a) * (right - left):
                    raise _refusal(table, j, "too large for ln F to be convex")


def check_levels(table: Table, findings: Findings) -> None:
    """F(β) ≥ Σ w e^(-βE), with each level's least weight and highest energy."""
    values = table.rows.values
    with precision(bits_for(table.digits) + 128):
        for j in range(0, len(values), 1 + len(values) * len(findings.levels) // (8 * _MOST_TESTS)):
            beta = _abscissa(table, j)
            if values[j] < total(x.weight_lower * (-beta * x.upper).exp() for x in findings.levels):
                raise _refusal(table, j, "too small for the levels that other values prove")
