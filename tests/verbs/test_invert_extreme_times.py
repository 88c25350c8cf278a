"""Huge and tiny times give a result or a clear error."""

import math
from fractions import Fraction

import pytest
from flint import arb, fmpz

import hpinv
from hpinv import limits
from hpinv.balls.precision import precision
from hpinv.balls.printing import bounds_text
from hpinv.formulas.parse import parse
from hpinv.plans.inverse.off_axis import residue_work
from hpinv.plans.inverse.tolerances import Goal, groups

pytestmark = pytest.mark.usefixtures("untraced")


def test_a_value_whose_exponent_has_thousands_of_digits_is_printed(cli_json):
    (point,) = cli_json("invert", "1/(s-1)", "--at", "1e4400")["points"]
    with precision(40_000):
        decades = arb(10**4400) / arb.const_log10()
        for end, sign in (("lower", 1), ("upper", -1)):
            mantissa, exponent = point[end].split("e")
            assert 0 < sign * (decades - fmpz(exponent) - arb(mantissa).log() / arb.const_log10()) < 1e-15


def test_a_power_of_ten_with_a_long_exponent_is_enclosed():
    with precision(400):
        assert bounds_text(arb("2.55") * arb(10) ** -(10**30), 2) == (f"2.5e-{10**30}", f"2.6e-{10**30}")


@pytest.mark.parametrize("power", [4400, -4400])
def test_a_power_law_holds_at_any_time(power):
    (value,) = hpinv.invert("1/sqrt(s)", Fraction(10) ** power)
    with precision(200):
        assert value.contains(1 / (arb.pi() * arb(10) ** power).sqrt()) and value.rel_accuracy_bits() > 48


def test_the_length_of_a_time_counts_as_work():
    with pytest.raises(hpinv.LimitError, match="earlier times"):
        hpinv.invert(lambda s: 1 / (s + 1), "1e10000", max_work=0.5)
    (group,) = groups([(Fraction(10**99_999), 0)])
    assert residue_work(parse("1/(s*s+pi)"), group, Goal(15)) > limits.MAX_WORK


@pytest.mark.parametrize("t", ["1e4400", "1e-300"])
def test_a_function_on_floats_is_refused_past_their_range(t):
    with pytest.raises(hpinv.InputError, match="unit of time"):
        hpinv.invert(lambda s: 1 / math.sqrt(s), t)
