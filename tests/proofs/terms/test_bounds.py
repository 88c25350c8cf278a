"""Each term and check in the proofs of ``terms``, and that more digits never lose an answer."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
import scipy.stats
from flint import arb, arb_mat

import hpinv
from hpinv.balls.numbers import ball
from hpinv.balls.precision import precision
from hpinv.plans.terms.binning import bin_cuts
from hpinv.plans.terms.mixtures import extreme_sums, terms_plans
from hpinv.plans.terms.rates import polished
from hpinv.proofs.levels.rows import Rows
from hpinv.proofs.terms import brouwer, corners
from hpinv.proofs.terms.bins import Bin, Bins, disjoint, exact_bins, table_bins
from hpinv.proofs.terms.brouwer import Box, Expansion
from hpinv.proofs.terms.sums import prove_terms
from hpinv.reading.samples import Samples
from hpinv.routes.levels.exponential_sum import _first_proved
from tests.proofs.levels.test_bounds import JITTER, exact, noisy
from tests.proofs.levels.test_inequalities import transform
from tests.verbs.test_eigenvalues import holds, weighs


@pytest.fixture(autouse=True)
def _enough_bits():
    with precision(300):
        yield


def bins_of(terms, beta, error=0.0):
    beta = [Fraction(b) for b in beta]
    return exact_bins(Rows(beta, [transform(terms, b) + arb(0, error) for b in beta]))


def identity(size):
    return arb_mat(size, size, 1)


@pytest.mark.parametrize("offset", [arb(-3), arb(-0.5), arb(0.5), arb(0.25, 0.25)], ids=str)
def test_a_sum_over_a_box_holds_the_kernel(offset):
    expansion = Expansion(bins_of([], [4]), [arb(1)])
    (value,) = expansion.sums(arb_mat([[-2]]), Box([arb(1)], [offset]), ideal=False)
    assert value.is_finite()
    assert all(value.contains(-2 * (-4 * (1 + d)).exp()) for d in (offset.lower(), offset.upper()))


def test_the_square_of_an_offset_reaches_down_to_zero():
    expansion = Expansion(bins_of([], [0, "1/100", "2/100"]), [arb(0)])
    (value,) = expansion.sums(arb_mat([[1, -2, 1]]), Box([arb(1)], [arb(0, 1)]), ideal=False)
    assert value.contains(0) and value.contains((arb("0.01").exp() - 1) ** 2)


@pytest.mark.parametrize("start", [1.001, 1.05, 1.3, 3])
def test_a_box_from_a_poor_start_holds_the_sum(start):
    expansion = Expansion(bins_of(exact((1, 2)), [1, 2]), [arb(start)])
    box = brouwer.enclosed(expansion, brouwer.hermite_duals(expansion, identity(2)))
    assert box is not None or start > 1.1
    assert box is None or (box.amplitudes[0].contains(2) and (start + box.offsets[0]).contains(1))


def test_duals_need_independent_mixtures():
    expansion = Expansion(bins_of(exact((1, 2)), [1, 2]), [arb(1)])
    assert brouwer.hermite_duals(expansion, arb_mat([[1, 1], [1, 1]])) is None


def test_a_box_that_no_sum_fits_is_refuted():
    expansion = Expansion(bins_of(exact((1, 2)), [1, 2]), [arb(1)])
    duals = brouwer.hermite_duals(expansion, identity(2))
    assert brouwer.contracted(expansion, duals, Box([arb(5, 1)], [arb(0, 0.01)])) is None


def test_a_row_that_the_box_does_not_rest_on_can_refute_it():
    bins = bins_of(exact((1, 2)), [1, 2, 3], 1e-6)
    wrong = replace(bins, bins=[*bins.bins[:2], replace(bins.bins[2], value=arb(0.2, 1e-6))])
    duals = brouwer.hermite_duals(Expansion(bins, [arb(1)]), arb_mat([[1, 0, 0], [0, 1, 0]]))
    box = Box([arb(2, 1e-3)], [arb(0, 1e-3)])
    assert [brouwer.refuted(Expansion(c, [arb(1)]), duals, box) for c in (bins, wrong)] == [False, True]


def binned(samples):
    return table_bins(samples, bin_cuts(sorted(map(samples.kernel.fold, samples.beta)), 1))


def brackets(bins, start, sums=None):
    expansion, mixture = Expansion(bins, [arb(x) for x in start]), identity(2 * len(start))
    sums = sums or extreme_sums(bins, mixture, expansion.energies)
    return corners.bracketed(expansion, mixture, brouwer.hermite_duals(expansion, mixture), *sums)


def sum_of(amplitudes, rates):
    return corners.Sum(tuple(map(arb, amplitudes)), tuple(map(arb, rates)))


def test_the_extreme_sums_hold_every_corner():
    box = brackets(bins_of(exact((1, 2)), [1, 2], 0.1), [1])
    for side in (-0.1, 0.1):
        first, second = 2 * math.exp(-1) + side, 2 * math.exp(-2) - side
        assert (1 + box.offsets[0]).contains(arb(math.log(first / second)))
        assert box.amplitudes[0].contains(arb(first * first / second))
    assert box.offsets[0].rad() < 1


def test_a_periodic_rate_is_kept_above_zero():
    bins = bins_of(exact(("1/100", 2)), [1, 2], 0.1)
    assert brackets(bins, [0.01]) is not None and brackets(replace(bins, even=True), [0.01]) is None
    bins = bins_of(exact(("1/100", 2)), [1, 2], 0.02)
    found = [_first_proved([(replace(bins, even=even), [arb(0.01)])], 1) for even in (False, True)]
    assert [len(outcome.enclosed.levels) for outcome in found] == [1, 0]


@pytest.mark.parametrize(
    ("amplitudes", "rates"), [((1, -1), (1.25, 3.25)), ((1, 1), (3.5, 4))], ids=["signs", "overlap"]
)
def test_extreme_sums_must_match_in_sign_and_keep_their_rates_apart(amplitudes, rates, monkeypatch):
    monkeypatch.setattr(corners, "is_beyond", lambda *_: True)
    sums = sum_of((1, 1), (1, 3)), sum_of(amplitudes, rates)
    assert brackets(bins_of(exact((1, 1), (3, 1)), [0, 1, 2, 3], 1e-3), [1, 3], sums) is None


def test_no_term_of_one_sign_exceeds_the_sum_and_its_noise():
    bins = Bins([Bin([arb(1)], 1, arb(1), arb(1))], arb(3))
    assert corners._at_most_all(bins, arb(1, 1)).contains(3.99 * arb(2).exp())


@pytest.mark.parametrize(
    ("box", "sphere", "noise"), [(3, 100, (3, 3)), (3, 2, (1.414, 1.414))], ids=["box", "sphere"]
)
def test_an_integral_holds_the_worst_noise(box, sphere, noise):
    bins = Bins([Bin([arb(k)], 1, arb(0), arb(1)) for k in (1, 2)], arb(box), arb(sphere))
    (value,) = bins.integrals(arb_mat([[1, -1]]))
    assert value.contains(arb(sum(noise))) and value.rad() < 1.01 * sum(noise)


def test_the_box_and_the_sphere_hold_together():
    bins = binned(noisy(200))
    count = len(bins.bins)
    chance = 2 * count * scipy.stats.norm.sf(float(bins.box)) + scipy.stats.chi.sf(float(bins.sphere), count)
    assert 0.05 < chance <= 0.1
    assert all(abs(each.sigma * math.sqrt(each.rows) - 2**-10) < 1e-12 for each in bins.bins)


def test_a_bin_holds_its_rows_hard_bounds():
    samples = noisy(200, bounds=(arb(0.5),) * 200)
    assert all(each.value.contains(arb(1.5)) for each in binned(samples).bins)


def test_correlated_noise_is_not_averaged():
    bins = binned(noisy(200, independent=False))
    assert bins.sphere is None and all(each.rows == 1 for each in bins.bins)


def test_bins_whose_true_beta_may_meet_are_not_used():
    rows = Rows(
        [Fraction(1), 1 + JITTER, Fraction(2)], [(-ball(b)).exp() * arb(1, 1e-9) for b in (1, 1 + JITTER, 2)]
    )
    bins = exact_bins(rows._replace(jitter=JITTER))
    assert not any(prove_terms(bins, plan).levels for plan in terms_plans(bins, polished(bins, [arb(1)])))
    run = Bin([arb(1), arb(1.25, 1), arb(1.5)], 3, arb(1), arb(0))
    assert not disjoint(Bins([run, Bin([arb(2)], 1, arb(1), arb(0))], arb(0)))


def test_rows_that_mirror_each_other_make_one_bin():
    samples = Samples(label="rows", beta=(1, 2, 6, 7), values=(arb(1),) * 4, period=Fraction(8))
    assert [each.beta[0] for each in binned(samples).bins] == [1, 2] and len(
        table_bins(samples, [1, 2, 6]).bins
    ) == 2


@pytest.mark.parametrize("count", [2, 12])
def test_a_table_with_jitter_gives_its_term(count):
    beta = tuple(Fraction(k + 1) for k in range(count))
    moved = [b * (1 + (-1) ** k * JITTER * Fraction(99, 100)) for k, b in enumerate(beta)]
    values = tuple((-ball(b)).exp() * arb(1, 1e-30) for b in moved)
    samples = Samples(label="rows", beta=beta, values=values, jitter=JITTER, assumptions=("balls",))
    (term,) = hpinv.eigenvalues(samples, terms=1)
    assert holds(term, 1, 1e-4) and weighs(term, 1)


def test_a_bin_of_a_function_covers_its_jitter():
    (each,) = exact_bins(Rows([Fraction(3)], [arb(1)], JITTER)).bins
    assert each.beta[0].contains(3 * ball(JITTER).exp())


def test_steps_that_converge_are_never_too_many():
    terms, start = exact((1, 1), (2, 1)), [arb(1.01), arb(2.01)]
    with precision(3000), pytest.MonkeyPatch.context() as patch:
        patch.setattr("hpinv.plans.terms.rates._STEPS", 4)
        assert all(polished(bins_of(terms, range(6), 10.0**-digits), start) for digits in (5, 300))


FAINT = [("1.5", -9), ("4.69", "-7.7e-6"), ("4.867", "-2.1e-4"), ("6.353", "0.0053"), ("7.017", "0.42")]


@pytest.mark.parametrize(
    ("terms", "beta", "digits"),
    [
        ([(1000, 1), (1001, 1)], [Fraction(k, 8) for k in range(24)], (4, 8, 12)),
        ([("1.00016998", "2e-06"), ("1.00577361", "5.1")], [Fraction(k * k, 9) for k in range(7)], (20, 70)),
        (FAINT, [Fraction(k * k + k, 25) for k in range(10)], (50,)),
    ],
    ids=["far", "close", "faint"],
)
def test_more_digits_keep_an_answer_and_narrow_it(terms, beta, digits):
    values = [transform(exact(*terms), b).mid().str(80, radius=False) for b in beta]
    width = math.inf
    for each in digits:
        result = hpinv.eigenvalues((beta, values), terms=len(terms), sample_digits=each)
        assert len(result) == len(terms) and all(holds(x, e, width) for x, (e, _) in zip(result, terms))
        width = max(float(x.upper - x.lower) for x in result)


def test_the_remainders_of_bins_do_not_cancel():
    expansion, offset = Expansion(bins_of([], [4, 5]), [arb(0)]), arb(2)
    (first,), (second,) = (
        expansion.sums(arb_mat([row]), Box([arb(1)], [offset]), ideal=False) for row in ([1, 0], [0, 1])
    )
    share = (first.rad() / second.rad()).mid()
    (value,) = expansion.sums(arb_mat([[1, -share]]), Box([arb(1)], [offset]), ideal=False)
    assert value.contains(arb(-8).exp() - share * arb(-10).exp())


def test_a_box_whose_rates_overlap_is_refused(monkeypatch):
    expansion = Expansion(bins_of(exact((1, 1), (2, 1)), [0, 1, 2, 3], 1e-3), [arb(1), arb(2)])
    monkeypatch.setattr(expansion, "sums", lambda *_, ideal: [arb(0), arb(0, 0.75)] * 2)
    assert brouwer.enclosed(expansion, brouwer.hermite_duals(expansion, identity(4))) is None


def test_the_sum_does_not_bound_terms_that_cancel(monkeypatch):
    terms = exact((1, 50), ("1.01", -50))
    monkeypatch.setattr(corners, "is_beyond", lambda *_: True)
    sums = sum_of((1, -1), (-9, 1.009)), sum_of((1, -1), (1.001, 9))
    box = brackets(bins_of(terms, [0, 1, 2, 3], 1e-3), [1, 1.01], sums)
    assert box is None or box.amplitudes[1].contains(-50)
