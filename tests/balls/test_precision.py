"""Precision is scoped, whatever happens and whoever else is running."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from flint import ctx

from hpinv.balls.precision import LOW, bits_for, isolated, precision


def test_scopes_nest_and_survive_an_interrupt():
    with precision(100):
        with pytest.raises(KeyboardInterrupt), precision(200):
            assert ctx.prec == 200
            raise KeyboardInterrupt
        assert ctx.prec == 100


def test_an_isolated_call_neither_sees_nor_changes_the_callers_settings():
    @isolated
    def careless():
        seen, ctx.prec, ctx.cap = ctx.prec, 999, 77
        raise ValueError(seen)

    cap = ctx.cap
    with precision(5):
        with pytest.raises(ValueError, match=str(LOW)):
            careless()
        assert (ctx.prec, ctx.cap) == (5, cap)


def test_threads_take_turns():
    @isolated
    def work(bits):
        with precision(bits):
            time.sleep(0.002)
            return ctx.prec

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(100, 120))) == list(range(100, 120))


@pytest.mark.parametrize("digits", [1, 15, 105, 5000])
def test_bits_just_hold_the_digits(digits):
    assert 2 ** (bits_for(digits) - 1) < 10**digits <= 2 ** bits_for(digits)
