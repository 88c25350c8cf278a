"""The box holds every sum that fits, not only the one that a fit finds."""

import itertools
from fractions import Fraction

import mpmath
import pytest
import scipy.stats
from flint import arb, arb_mat

import hpinv
from hpinv.balls.numbers import fraction
from hpinv.balls.precision import precision
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.noise import sphere_radius
from hpinv.proofs.terms.bins import exact_bins
from hpinv.proofs.terms.brouwer import Box, Expansion


@pytest.mark.parametrize(("amplitude", "bound"), [(2, "0.002"), (-2, "0.002"), (2, "0.04"), (-2, "0.03")])
def test_the_sums_through_every_corner_of_the_errors_are_inside(amplitude, bound):
    beta, error = [0, 0.25, 1, 2.5], mpmath.mpf(bound)

    def model(b, a1, e1, a2, e2):
        return a1 * mpmath.exp(-b * e1) + a2 * mpmath.exp(-b * e2)

    truth = (1, 0.5, amplitude, 3)
    values = [float(model(b, *truth)) for b in beta]
    slow, fast = hpinv.eigenvalues(hpinv.read((beta, values), abs_error=bound), terms=2)
    corners = []
    for signs in itertools.product((-0.999, 0.999), repeat=4):
        rows = [(b, value + sign * error) for b, value, sign in zip(beta, values, signs)]
        corners.append(mpmath.findroot(lambda *x, rows=rows: [model(b, *x) - v for b, v in rows], truth))
    for k, found in enumerate((slow.weight, slow.energy, fast.weight, fast.energy)):
        reached = [float(corner[k]) for corner in corners]
        assert all(found.contains(arb(x)) for x in reached)
        assert found.rad() < (0.75 if k % 2 else 3) * (max(reached) - min(reached))


def test_the_taylor_remainder_is_needed_and_suffices():
    with precision(100):
        bins = exact_bins(Rows([Fraction(4)], [arb(1)]))
        (value,) = Expansion(bins, [arb(1)]).sums(arb_mat([[1]]), Box([arb(1)], [arb(-1)]), ideal=False)
        assert value.contains(1) and 1e-4 < value.rad() < 0.1


@pytest.mark.parametrize("count", [1, 7, 48])
def test_the_sphere_holds_the_noise(count):
    with precision(64):
        radius = float(fraction(sphere_radius(count, Fraction(1, 1000))))
    assert 0 <= radius - scipy.stats.chi.isf(0.001, count) < 0.13
