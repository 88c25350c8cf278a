"""The printed table of levels."""

import pytest
from flint import arb

import hpinv
from hpinv.proofs.levels.enclosed import Level
from hpinv.results.levels import _states_text


def test_an_interval_of_several_states_says_so():
    formula = "exp(-b) + exp(-1.000000000001*b) + exp(-3*b)"
    few, many = (hpinv.eigenvalues(formula, sample_digits=m, weights="integer") for m in (20, 80))
    (line,) = (line for line in str(few).splitlines() if "unresolved" in line)
    assert line.startswith("0 ") and line.endswith("2 states, equal or unresolved")
    assert "holds" not in str(many) and "states" not in few.to_csv()


@pytest.mark.parametrize(
    ("least", "most", "counted", "text"),
    [
        (2, 3, True, "several states, equal or unresolved"),
        (1, 2, True, "perhaps several states"),
        (2, 3, False, ""),
    ],
)
def test_states_whose_number_is_not_proved(least, most, counted, text):
    assert _states_text(Level(arb(0), arb(1), arb(least), arb(most), arb(0)), counted) == text
