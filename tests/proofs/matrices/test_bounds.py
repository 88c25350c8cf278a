"""Each term and check in the proofs about a matrix, on cases that are built to need it."""

import math
from fractions import Fraction

import pytest
from flint import acb, acb_mat, arb, arb_mat

import hpinv
from hpinv.balls import nodes
from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.plans.matrices import series_for
from hpinv.proofs.matrices import extremes, traces
from hpinv.sources.sampling import sample

TINY = 2**-20
#: A matrix, and its levels or those of a matrix within its balls.
MATRICES = {
    "blocks": ([[5, 0, 0], [0, 0, 30], [0, 30, 0]], [-30, 5, 30]),
    "blocks-reversed": ([[0, 30, 0], [30, 0, 0], [0, 0, 50]], [-30, 30, 50]),
    "complex": ([[0, 1j, -1j], [-1j, 0, 1j], [1j, -1j, 0]], [-(3**0.5), 0, 3**0.5]),
    "negative": ([[-0.5, 0], [0, -0.5]], [-0.5, -0.5]),
    "balls-low": (arb_mat([[arb(0, TINY)] * 3] * 3), [-3 * TINY, 0, 0]),
    "balls-high": (arb_mat([[arb(0)] * 2, [0, arb(2, 0.5)]]), [0, 2.5]),
    "imaginary-balls": (acb_mat([[0, acb(0, arb(0, 1))], [acb(0, arb(0, 1)), 0]]), [-1, 1]),
}


@pytest.mark.parametrize("name", MATRICES)
def test_the_values_and_facts_hold(name):
    matrix, levels = MATRICES[name]
    source, balls = hpinv.partition_function(matrix), [arb(x, 1e-15) for x in levels]
    facts, beta = source.origin.facts(), [Fraction(1, 64), Fraction(1), Fraction(50)]

    def z(at):
        return total((-ball(at) * x).exp() for x in balls)

    assert not ball(facts.gap) > balls[0] and not ball(facts.ceiling) < balls[-1]
    assert not z(facts.near_zero.edge) > ball(facts.near_zero.size)
    for at, value in zip(beta, sample(source, [nodes.rational(b) for b in beta], 8).values):
        assert value.is_finite() and value.overlaps(z(at))


def test_a_value_covers_the_radius_of_beta():
    with precision(60):
        (value,) = hpinv.partition_function([[0, 0], [0, 1]]).origin.enclose([arb(1, 0.125)])
        assert value.contains(1 + arb(-0.875).exp()) and value.rad() < 0.25


@pytest.mark.parametrize(("levels", "states"), [((0, 0), 2), ((Fraction(1, 2), 1), 1)], ids=["all", "least"])
def test_a_far_value_allows_for_every_place_of_the_lowest_level(levels, states):
    function = hpinv.partition_function([[levels[0], 0], [0, levels[1]]]).origin
    function._range = extremes.Range(Fraction(0), Fraction(1, 2), Fraction(1))
    with precision(60):
        (value,) = function.enclose([arb(1000)])
        assert value.is_finite() and value.contains(states * ball(-1000 * Fraction(levels[0])).exp())


def lowest(rows, basis):
    return extremes.lowest(arb_mat(rows), *extremes.projected(arb_mat(rows), arb_mat(basis)))


@pytest.mark.parametrize(
    "basis", [[[1, 0], [0, 1]], [[3, 2], [-2, 3]], [[0.25, 0.25], [-0.25, 0.25]]], ids=str
)
def test_the_lowest_level_is_enclosed_in_any_basis(basis):
    with precision(100):
        floor, above = lowest([[6, 4], [4, 12]], basis)
    assert floor <= 4 <= above <= 6


def test_gershgorin_and_rayleigh_cover_the_entries_radii():
    with precision(100):
        floor, above = lowest([[arb(1, 0.5)]], [[1]])
    assert floor <= 0.5 and 1.5 <= above < 1.6


@pytest.mark.parametrize("u", [3, 100])
@pytest.mark.parametrize("level", [0, 1])
def test_a_short_series_of_traces_covers_its_remainder(u, level):
    with precision(200):
        plan = series_for(math.log(u), 8)
        value = traces.ExponentialTraces([level * traces.identity(6)], [arb(2)], 4).at(arb(u), plan)
        assert value.contains(12 * arb(-u * level).exp()) and value.rad() < 0.5
