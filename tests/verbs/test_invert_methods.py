"""The keyword ``method`` of ``invert``."""

import pytest
from flint import arb

import hpinv
from hpinv.balls.precision import precision


@pytest.mark.parametrize("method", ["real-axis", "contour"])
def test_a_formula_takes_the_method_that_is_named(method):
    result = hpinv.invert("1/sqrt(s^2+1)", 2, digits=20, method=method)
    assert result.status == "certified" and (result.parameters.get("method") == "contour") == (
        method == "contour"
    )
    with precision(200):
        assert result.values[0].contains(arb(2).bessel_j(0)) and result.values[0].rad() < 1e-20


@pytest.mark.parametrize("method", ["talbot", None, ["auto"]])
def test_an_unknown_method_is_refused_with_the_choices(method):
    with pytest.raises(hpinv.InputError, match="one of auto, real-axis, contour"):
        hpinv.invert("1/s", 1, method=method)
