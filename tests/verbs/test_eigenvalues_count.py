"""A count past the levels that there are."""

import numpy as np
import pytest
from flint import arb

import hpinv
from hpinv.proofs.levels.enclosed import EnclosedLevels, Level, Weights
from tests.verbs.test_eigenvalues import holds

DOUBLE = [[2, 1, 1], [1, 2, 1], [1, 1, 2]]
TIMES = np.arange(30) / 4


@pytest.mark.parametrize(
    ("matrix", "options", "levels"),
    [
        (DOUBLE, {"count": 3, "sample_digits": 25}, [(1, 2), (4, 1)]),
        ([[1, 0, 0], [0, 1, 0], [0, 0, 4]], {"count": 3, "digits": 20}, [(1, 2), (4, 1)]),
        ([[0, 5], [5, 0]], {"count": 1000}, [(-5, 1), (5, 1)]),
        ([[-7, 0], [0, -7]], {"count": 2, "sample_digits": 20}, [(-7, 2)]),
    ],
)
def test_all_the_levels_of_a_matrix_meet_a_larger_count(matrix, options, levels):
    result = hpinv.eigenvalues(hpinv.partition_function(matrix), **options)
    assert [x.multiplicity for x in result] == [states for _, states in levels]
    assert all(holds(x, e, 8 * 10.0 ** -options.get("digits", 6)) for x, (e, _) in zip(result, levels))
    assert result.status == "certified" and "hold the whole spectrum" in str(result)


def test_a_doublet_is_still_split_if_more_digits_can():
    result = hpinv.eigenvalues(hpinv.partition_function([[1, "1e-13"], ["1e-13", 1]]), count=2)
    assert [x.multiplicity for x in result] == [1, 1] and holds(result[1], "1.0000000000001", 1e-14)


@pytest.mark.parametrize(
    "transform", ["exp(b) + 2*exp(-b)", (TIMES, 1 + 2 * np.exp(-TIMES))], ids=["formula", "table"]
)
def test_levels_that_use_up_the_whole_weight_meet_a_larger_count(transform):
    result = hpinv.eigenvalues(transform, weights="integer", count=3, sample_digits=13)
    assert [x.multiplicity for x in result] == [1, 2] and "hold the whole spectrum" in str(result)


def test_a_level_too_high_to_be_seen_is_not_denied():
    values = 1 + 2 * np.exp(-TIMES) + np.exp(-1000 * TIMES)
    with pytest.raises(hpinv.GoalError, match="only 2"):
        hpinv.eigenvalues((TIMES, values), weights="integer", count=3, sample_digits=13)


def test_none_is_left_only_past_the_ceiling_or_with_no_weight_to_spare():
    found = EnclosedLevels([Level(arb(0), arb(1), arb(2), arb(2), arb(0))], arb(5))
    assert [Weights(True, ceiling=top).none_left(found) for top in (4, 5)] == [True, False]
    assert [Weights(True, whole_weight=all).none_left(found) for all in (2, 3)] == [True, False]
