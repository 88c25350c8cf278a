"""A few problems from the soak of numeric types."""

import random

import pytest

from examples.soak import numeric_columns, numeric_types


@pytest.mark.parametrize("family", [numeric_types, numeric_columns])
@pytest.mark.parametrize("seed", range(3))
def test_no_type_of_number_gives_a_miss(family, seed):
    checks = family.trial(random.Random(seed))
    assert checks and all(holds for holds, _ in checks)
