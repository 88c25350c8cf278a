"""The cones and regions behind ``terms`` on noisy data, against sums that are evaluated directly."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_mat
from scipy.optimize import nnls

from examples.soak.instruments import measured
from hpinv.balls.numbers import ball, total
from hpinv.balls.precision import precision
from hpinv.errors import ProofError
from hpinv.plans.directions import mixing_for
from hpinv.proofs.confidence_ball import Sphere, confidence_ball, without_constant
from hpinv.proofs.terms.cones import Cones, Factor, binned, pieces
from hpinv.proofs.terms.regions import Regions, Run

RUNS = [[0], [1], [2], [3, 4, 5], [6, 7, 8, 9], [10], [11], [12]]


@pytest.fixture(autouse=True)
def bits():
    with precision(192):
        yield


def parts(model="plain", edges=(-9, -3, 0, 1, 9)):
    samples = measured(model, [(0.5, 2.0)], 13, 1e-3, 0)
    means, groups = binned(samples, [[j] for j in range(7)] if model == "periodic" else RUNS)
    weights = arb_mat(np.eye(len(means.values)).tolist())
    weights = arb_mat(without_constant(weights).tolist()[:-1]) if model == "baseline" else weights
    found = confidence_ball(means, weights, Fraction(1, 1000))
    sphere = Sphere(found, mixing_for(found))
    edges = [Fraction(edge) for edge in edges if edge >= 0 or model != "periodic"]
    return samples, sphere, Cones(groups, sphere.weights, edges, arb(2))


def image(cones, sphere, function):
    """The coordinates of the function of β."""
    means = [arb(0)] * sphere.weights.ncols()
    for group in cones.groups:
        means[group.mean] += group.share * total(map(function, group.beta))
    return (sphere.weights * arb_mat([[x] for x in means])).entries()


@pytest.mark.parametrize("factor", [Factor(0, 1), Factor(1, 1), Factor(2, -1), Factor(2, 0)])
@pytest.mark.parametrize("span", [(1, 2), (2.25, 2.5), (3, 4), (4, 5)])
def test_an_end_of_a_span_has_its_image_in_the_generator(factor, span):
    _, sphere, cones = parts()
    roots, tau = cones._without_roots(factor)[0], cones.reference(math.floor(span[0]), factor)
    for column, rate in zip((0, -1), map(cones.rate, span)):
        true = image(cones, sphere, lambda b, e=rate: math.prod(b - x for x in roots) * ((tau - b) * e).exp())
        assert all(row[column].overlaps(x) for row, x in zip(cones.generators(span, factor).tolist(), true))


@pytest.mark.parametrize(("span", "rate", "lead"), [((5, 6), 9, 1), ((5, 6), 500, 1), ((0, 1), -9, -1)])
def test_the_cells_at_infinity(span, rate, lead):
    _, sphere, cones = parts()
    first, tau = (cones.groups[k].beta[0] for k in (0, lead))
    true = image(cones, sphere, lambda b: (b - first) * ((tau - b) * rate).exp())
    assert all(map(arb.overlaps, cones.generators(span, Factor(1, 1)).entries(), true))


@pytest.mark.parametrize(
    ("model", "run", "spans"),
    [
        ("plain", Run(2, 1), ((3.5, 3.5625), (3.5625, 3.625))),
        ("plain", Run(2, -1), ((2.5, 2.5625), (3.5, 3.5625))),
        ("baseline", Run(2, 1, True), ((3.25, 3.3125), (3.5, 3.5625))),
        ("periodic", Run(2, 0), ((1.5, 1.5625), (1.75, 1.8125))),
    ],
)
@pytest.mark.parametrize("amplitudes", [(1, -1), (-3, 2), (1, 1)])
def test_a_sum_lies_in_the_cone_of_some_signs(model, run, spans, amplitudes):
    samples, sphere, cones = parts(model, (-1, -0.5, 0, 0.5, 1))
    region = Regions(cones, sphere, samples.kernel, 2, lambda _: (run,))._region(spans, None)
    terms = [(a, cones.rate(sum(span) / 2)) for a, span in zip(amplitudes, spans)]
    true = np.array(
        list(map(float, image(cones, sphere, lambda b: total(a * (-b * e).exp() for a, e in terms))))
    )
    blocks = [
        np.hstack(
            [
                np.array(cones.generators(p, slot.factor).mid().tolist(), dtype=float)
                for p in pieces(slot.span)
            ]
        )
        for slot in region.slots
    ]
    distances = [
        nnls(np.hstack([s * b for s, b in zip(signs, blocks)]), true, maxiter=10**4)[1]
        for signs in region.signs
    ]
    assert min(distances) < 1e-9 * np.linalg.norm(true)


def test_no_combination_rules_out_the_truth_or_its_amplitude():
    samples, sphere, cones = parts()
    regions, rng = Regions(cones, sphere, samples.kernel, 1, lambda _: (Run(1, 1),)), np.random.default_rng(0)
    (whole,) = regions.open
    region = regions.split(regions.split(whole, 0, 3.25)[1], 0, 3.75)[0]
    centre = np.array(list(map(float, sphere.centre)))
    for dual in (-centre, *rng.normal(size=(30, len(centre)))):
        regions.exclude(region, (1,), dual.tolist())
        assert (1,) in region.signs
    for side, size in ((1, 0.1), (1, 3), (-1, -0.5), (-1, -3)):
        dual = (size * 2 * centre / (centre @ centre)).tolist()
        regions.bound_amplitude(
            region, 0, side, {(1,): dual, (-1,): [0.0] * len(dual)} if side < 0 else {(1,): dual}
        )
        regions.exclude(region, (-1,), (-centre).tolist()) if (-1,) in region.signs else None
    assert region.signs == {(1,)} and 2 < region.amplitudes[0, 1] < 7 and -2 < region.amplitudes[0, -1] < -0.5


def test_plans_that_do_not_suit_are_refused():
    samples, sphere, cones = parts()
    for runs in ((Run(1, 1),), (Run(2, 0),), (Run(2, 1, True),)):
        with pytest.raises(ProofError):
            Regions(cones, sphere, samples.kernel, 2, lambda _, runs=runs: runs)
    with pytest.raises(ProofError, match="share a row"):
        binned(samples, [[0, 1], [1]])
    with pytest.raises(ProofError, match="independent"):
        binned(measured("covariance", [(1, 1)], 6, 1e-3, 0), [[0, 1]])


def test_a_mean_has_the_deviation_of_a_mean():
    means, _ = binned(measured("plain", [(1, 1)], 9, 1e-3, 0), [[0], [1, 2, 3, 4]])
    assert list(map(float, means.sigmas)) == pytest.approx([1e-3, 5e-4]) and ball(1) > means.values[1]
