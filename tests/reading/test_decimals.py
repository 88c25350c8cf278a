"""A column that is parsed as a whole agrees with its cells, one by one."""

from fractions import Fraction

import pytest

from hpinv.balls.numbers import fraction, parse_decimal
from hpinv.balls.precision import precision
from hpinv.reading.decimals import plain_decimals

CELLS = ["0", "-0.00", "+.50", "7.", "-012.340e-3", "1E+5", "0.000100", "3e-700", "+" + "9" * 700]


@pytest.mark.parametrize("count", [4, 7, 8, 9])
def test_every_digit_is_kept(count):
    column, wanted = plain_decimals(CELLS[:count]), [parse_decimal(cell, "it") for cell in CELLS[:count]]
    assert column.fractions() == wanted
    assert column.lasts == [0, -2, -2, 0, -6, 5, -6, -700, 0][:count]
    assert column.lengths == [0, 0, 2, 1, 5, 1, 3, 1, 700][:count]
    with precision(128):
        for value, exact in zip(column.balls(), wanted, strict=True):
            assert abs(fraction(value) - exact) <= fraction(value.rad()) <= abs(exact) * Fraction(1, 2**120)


@pytest.mark.parametrize("cell", ["", ".", "1\n2", "1_0", " 1", "1e", "1/2", "٣", "1e99999999", 1.5])
def test_any_other_cell_is_left_to_the_full_parser(cell):
    assert plain_decimals(["1", cell]) is None
