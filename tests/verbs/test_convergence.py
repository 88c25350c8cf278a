"""Each verb samples a formula only where it is a transform."""

import math
import random

import pytest
from flint import arb

import hpinv
from examples.soak.convergence import trial

pytestmark = pytest.mark.usefixtures("untraced")

HIDDEN = "1/(1-10^100*exp(-beta))^2"
ASSUMED = "the transform converges to F wherever F is sampled"
POSITIVE = "F is the transform of a positive measure"


def test_levels_are_those_right_of_a_far_pole():
    levels = hpinv.eigenvalues(HIDDEN, sample_digits=20)
    assert levels.status == "certified" and levels.assumptions == (POSITIVE,) and len(levels) > 2
    for n, level in enumerate(levels):
        assert level.energy.contains(n) and level.weight.contains((n + 1) * 10 ** (100 * n))
    assert levels[0].energy.rad() < 1e-5


@pytest.mark.parametrize(
    ("formula", "energy", "multiplicities"),
    [
        ("1/(1-2*exp(-beta))", arb, [1, 2, 4]),
        ("zeta(beta)", lambda n: arb(n + 1).log(), [1, 1, 1]),
        ("zeta(2*beta)^2", lambda n: 2 * arb(n + 1).log(), [1, 2]),
        (HIDDEN, arb, [1, 2 * 10**100]),
    ],
)
def test_weights_that_grow_are_counted(formula, energy, multiplicities):
    levels = hpinv.eigenvalues(formula, weights="integer", count=len(multiplicities), digits=6)
    assert [level.multiplicity for level in levels] == multiplicities
    assert all(x.energy.overlaps(energy(n)) and x.energy.rad() < 1e-5 for n, x in enumerate(levels))


def test_terms_are_those_right_of_a_kink():
    slow, fast = hpinv.eigenvalues("abs(exp(-beta)-1e30*exp(-2*beta))", terms=2)
    assert slow.weight.contains(1) and fast.weight.contains(-(10**30)) and slow.weight.rad() < 1e-20


def test_weight_is_that_right_of_a_pole():
    found = hpinv.weight("1/(1-100*exp(-beta))^2", 0.5, 1.5, sample_digits=6)
    assert 150 < found.lower <= 200 <= found.upper < 4000 and ASSUMED not in found.assumptions


REFUSED = {
    "logarithmic": lambda: hpinv.eigenvalues(HIDDEN, grid="logarithmic"),
    "weight": lambda: hpinv.weight(HIDDEN, 0, 1, near_zero=(1, 0), sample_digits=6),
    "spectrum": lambda: hpinv.spectrum(HIDDEN, positive=True, gap=-2, near_zero=(1, 0), shift=-3),
    "stated": lambda: hpinv.mellin(f"exp(-beta)*zeta(beta+2)*{HIDDEN}", [0], sample_digits=6),
    "moments": lambda: hpinv.moments(HIDDEN, 1, positive=True, gap=-2, sample_digits=10),
    "majorant": lambda: hpinv.moments("exp(-beta)*cos(1/(beta+1))", 1, majorant=HIDDEN, gap=-2),
    "continuation": lambda: hpinv.continuation(HIDDEN, "1+1i", majorant="exp(2*beta)", sample_digits=6),
    "sweep": lambda: hpinv.sweep(HIDDEN, sample_digits=[6, 8]),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_verb_that_needs_the_whole_axis_names_the_singularity(name):
    with pytest.raises(hpinv.InputError, match=r"at beta = 230\.2585.*replace beta by beta \+ c"):
        REFUSED[name]()


def test_several_variables_are_refused_at_a_singularity():
    with pytest.raises(hpinv.InputError, match=r"at x = 106\.78.*y = 123\.47"):
        hpinv.spectrum_nd("exp(-x-y)/(1-1e100*exp(-x-y))^2", [[1], [1]], sample_digits=6)


def test_a_formula_that_is_not_real_far_out_is_refused():
    with pytest.raises(hpinv.InputError, match="at every large beta"):
        hpinv.eigenvalues("exp(-beta)*sqrt(1-beta/1e90)", sample_digits=8)


@pytest.mark.parametrize(
    "transform", ["exp(-beta)*(1+0*tan(beta))", lambda beta: (-beta).exp()], ids=["formula", "function"]
)
def test_convergence_is_assumed_where_it_is_not_proved(transform):
    bounds = {"sample_digits": 6, "positive": True, "gap": 0.5, "near_zero": (1, 0)}
    assert ASSUMED in hpinv.eigenvalues(transform, sample_digits=8).assumptions
    assert ASSUMED in hpinv.weight(transform, 0, 2, sample_digits=5).assumptions
    assert ASSUMED in hpinv.mellin(transform, [0], **bounds).assumptions
    assert ASSUMED in hpinv.moments(transform, 1, ceiling=2, **bounds).assumptions
    assert ASSUMED in hpinv.continuation(transform, "1+1i", **bounds).assumptions


def test_invert_damps_past_the_singularity():
    assert hpinv.invert("1/(s*(1-2*exp(-s)))", 2.5)[0].contains(7)
    assert abs(hpinv.invert("1/(s-230)^2", 1)[0] / math.exp(230) - 1) < 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_the_soak_finds_no_miss(seed):
    assert all(holds for holds, _ in trial(random.Random(seed)))
