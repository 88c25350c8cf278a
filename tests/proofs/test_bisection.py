from fractions import Fraction

import pytest

from hpinv.proofs.bisection import UncoveredError, bisection_cover, halves

UNIT = (Fraction(0), Fraction(1))


def test_the_cells_cover_the_whole_in_order():
    found = bisection_cover(UNIT, lambda cell: 0 if 8 * (cell[1] - cell[0]) <= 1 + cell[1] else None, halves)
    lefts, rights = zip(*(cell for cell, _ in found))
    assert (*lefts, 1) == (0, *rights) and len(found) == 7 and {value for _, value in found} == {0}


@pytest.mark.parametrize(
    "split, most", [(halves, 40), (lambda cell: halves(cell) if cell[1] - cell[0] > 1e-6 else [], 1000)]
)
def test_a_cell_that_is_given_up_is_not_left_out(split, most):
    with pytest.raises(UncoveredError) as error:
        bisection_cover(UNIT, lambda cell: not cell[0] < Fraction(1, 3) < cell[1], split, most)
    left, right = error.value.cell
    assert left < Fraction(1, 3) < right < left + 1e-5
