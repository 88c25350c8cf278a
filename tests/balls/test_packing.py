"""Balls pickle and copy bit for bit."""

import copy
import pickle

import pytest
from flint import acb, arb
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hpinv.balls.packing import pack, unpack
from hpinv.balls.precision import precision


@settings(max_examples=200)
@given(st.integers(), st.integers(), st.integers(0, 2**30 - 1), st.integers())
@example(1, 0, 1, 0)
@example(1, 0, 2**30 - 1, 5)
def test_integers_round_trip_at_any_precision(m, e, r, f):
    packed = (2 * m + 1, e, r | 1, f) if r else (2 * m + 1, e, 0, 0)
    with precision(2):
        assert pack(unpack(packed)) == packed


def test_computed_balls_pickle_and_copy():
    with precision(700):
        x = arb.pi().exp() / 3
    for clone in (lambda value: pickle.loads(pickle.dumps(value)), copy.deepcopy):
        assert pack(clone(x)) == pack(clone(acb(1, x)).imag) == pack(x)


@pytest.mark.parametrize(
    ("x", "packed"),
    [(arb.nan(), "nan"), (arb.pos_inf(), "inf"), (arb.neg_inf(), "-inf"), (arb(3, arb.pos_inf()), "any")],
)
def test_balls_that_are_not_finite_stay_so(x, packed):
    assert pack(x) == pack(unpack(packed)) == packed
