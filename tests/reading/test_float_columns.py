"""Typed arrays keep their own precision, and results hold for each meaning of a column of float β."""

import array
import io
import json
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import hpinv
from hpinv.balls.floats import binary, printed
from hpinv.balls.numbers import fraction
from hpinv.balls.precision import precision
from hpinv.routes.readings import narrowed
from hpinv.work import job
from tests.reading.decay import holds, numbers_in, read, text, truth

TYPES = [np.float16, np.float32, np.float64, np.longdouble]
TENTHS = np.arange(1, 13) / 10
MEANINGS = [printed, binary]


def fine(beta, meaning, form=".45e"):
    return [format(truth(meaning(x)), form) for x in beta]


def has_level(level, energy, width):
    return fraction(level.lower) <= energy <= fraction(level.upper) < fraction(level.lower) + Fraction(width)


def as_npy(table):
    np.save(stream := io.BytesIO(), table)
    return io.BytesIO(stream.getvalue())


WAYS = {
    "pair": lambda b, v: (b, v),
    "npy": lambda b, v: as_npy(np.column_stack([b, v])),
    "repr": lambda b, v: io.StringIO(text(zip(b.tolist(), v.tolist()))),
    "savetxt": lambda b, v: io.StringIO(text((f"{x:.18e}", f"{y:.18e}") for x, y in zip(b, v))),
    "json": lambda b, v: io.StringIO(json.dumps({"beta": b.tolist(), "value": v.tolist()})),
}


@pytest.mark.parametrize("kind", TYPES)
def test_floats_carry_the_precision_of_their_type(kind):
    beta = np.arange(4, dtype=kind) / 8
    (level,) = hpinv.eigenvalues((beta, np.exp(-2 * beta)), terms=1).levels
    assert has_level(level, 2, 5000 * float(np.finfo(kind).eps))


@pytest.mark.parametrize("kind", [*TYPES, ">f4"])
def test_an_array_is_the_same_in_every_container(kind):
    pandas = pytest.importorskip("pandas")
    beta, values = TENTHS.astype(kind), np.exp(-TENTHS.astype(kind)).astype(kind)
    forms = [(list(beta), list(values)), np.array([beta, values]).T, WAYS["npy"](beta, values)]
    if kind in (np.float32, np.float64):
        frame = pandas.DataFrame({"t": beta, "y": values})
        forms += [frame, (frame.t, frame.y), frame.set_index("t").y]
        forms.append(tuple(array.array(beta.dtype.char, column) for column in (beta, values)))
    expected = hpinv.read((beta, values))
    for samples in map(hpinv.read, forms):
        assert numbers_in(samples) == numbers_in(expected) and samples.readings == expected.readings


def test_options_of_printing_cut_no_digit():
    beta = TENTHS.astype(np.longdouble) / 3
    with np.printoptions(legacy="1.13"):
        samples = hpinv.read((beta, np.exp(-beta)))
    assert numbers_in(samples) == numbers_in(hpinv.read((beta, np.exp(-beta))))


@pytest.mark.parametrize("other", [1, 1.0, "1"])
def test_the_coarsest_float_sets_the_precision_of_a_column(other):
    values = [other, *(np.float32(truth(k, [(1, 1)])) for k in range(1, 6))]
    samples = hpinv.read((range(6), values))
    assert "24-bit" in samples.guess
    assert all(holds(x, truth(k, [(1, 1)])) for k, x in enumerate(samples.enclosures()))


def test_a_short_float_among_balls_has_its_own_error():
    samples = hpinv.read(([0, 1], [arb(1, 1e-30), np.float32(1) / 3]))
    single = np.nextafter(np.float32(float(samples.values[1].mid())), np.float32(1))
    assert holds(samples.values[1], binary(single)) and samples.values[1].rad() < 1e-4
    assert holds(hpinv.read(([0, 1], [arb(1, 1e-30), "0.37"])).values[1], truth(1, [(1, 1)]))
    assert holds(hpinv.read(([0, 1], [arb(1, 1e-30), mpmath.mpf(1) / 3])).values[1], "1/3")


@pytest.mark.parametrize("way", WAYS)
def test_exact_floats_hold_their_binary_values(way):
    beta = np.arange(30.0, 36.0)
    samples = hpinv.read(WAYS[way](beta, 2**-beta), error_model="exact")
    assert all(
        holds(x, Fraction(1, 2**k)) and x.rad() < 1e-24 for k, x in enumerate(samples.enclosures(), 30)
    )


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "beta", [np.linspace(400 / 3, 200, 4), np.linspace(0, 50, 10), (4001 + TENTHS * 10) / 10]
)
def test_doubles_give_their_rate(beta, way):
    result = hpinv.eigenvalues(hpinv.read(WAYS[way](beta, np.exp(-beta))), sample_digits=15, terms=1)
    assert result.status == "certified" and has_level(result.levels[0], 1, 1e-11)


@settings(max_examples=30, report_multiple_bugs=False, phases=[Phase.generate])
@given(
    kind=st.sampled_from(TYPES),
    meaning=st.sampled_from(MEANINGS),
    start=st.integers(0, 30),
    unit=st.sampled_from([None, Fraction(1, 7), 3]),
    from_peak=st.booleans(),
    low=st.sampled_from([None, "0.2"]),
    digits=st.integers(2, 30),
)
def test_some_beta_within_the_jitter_has_each_value(kind, meaning, start, unit, from_peak, low, digits):
    column = (start + np.arange(9, dtype=kind)) / kind(3)
    beta = [(meaning(x) - from_peak * meaning(column[0])) * (unit or 1) for x in column]
    options = {"beta_unit": unit, "from_peak": from_peak, "beta_range": (low, None), "sample_digits": digits}
    samples = hpinv.read((column, [f"{truth(x):.45e}" for x in beta]), **options)
    assert samples.jitter < 100 * float(np.finfo(kind).eps)
    with precision(300):
        for x, near, value in zip(beta[-len(samples) :], samples.abscissas(), samples.enclosures()):
            at = x if samples.jitter else fraction(near)
            assert holds(value, truth(at)) and (not samples.jitter or holds(near, x))


@pytest.mark.parametrize("noise", [None, "1e-12"])
def test_coarse_values_cover_the_other_reading_without_a_jitter(noise):
    """Each value is at the very end of its error at the binary β, on the side away from the decimal one."""
    model = {"noise": noise} if noise else {"abs_error": "1e-12"}
    signs = [1 if binary(x) < printed(x) else -1 for x in TENTHS]
    values = [
        Fraction(truth(binary(x))) + sign * Fraction(0 if noise else "1e-12")
        for x, sign in zip(TENTHS, signs)
    ]
    samples = hpinv.read((TENTHS, values), **model)
    assert samples.jitter == 0 and samples.slack < 0.02 and "of its error" in " ".join(samples.assumptions)
    assert all(holds(x, truth(beta)) for beta, x in zip(samples.beta, samples.bounded()))


def test_the_slack_allows_for_a_slope_that_the_rows_understate():
    terms, beta = [(1, 1), (Decimal(10) ** 8, 200)], TENTHS
    values = [Fraction(truth(binary(x), terms)) - Fraction("1e-12") for x in beta]
    samples = hpinv.read((beta, values), abs_error="1e-12")
    assert samples.jitter == 0 and holds(samples.enclosures()[0], truth("0.1", terms))


def test_finer_errors_stated_later_bring_the_jitter_back():
    coarse = hpinv.read((TENTHS, fine(TENTHS, binary)), sample_digits=6)
    assert coarse.jitter == 0 < hpinv.source(coarse, sample_digits=30).origin.jitter < 1e-16


def test_unambiguous_columns_are_exact():
    for samples in (
        hpinv.read((np.arange(12) / 8, fine(TENTHS, binary))),
        read(text(zip(TENTHS, fine(TENTHS, printed)))),
    ):
        assert not samples.readings and not samples.jitter and "β is exact as given" in samples.assumptions


def test_floats_written_in_full_may_also_mean_what_is_written():
    cells = [f"{x:.18e}" for x in TENTHS]
    samples = read(text(zip(cells, fine(cells, Fraction))), sample_digits=40)
    assert tuple(map(Fraction, cells)) in [reading.beta for reading in samples.readings]


def test_long_decimals_that_are_no_doubles_are_exact():
    cells = [f"{k}.12345678901234567891" for k in range(5)]
    samples = read(text(zip(cells, fine(cells, Fraction))))
    assert samples.beta == tuple(map(Fraction, cells)) and not samples.readings


def test_floats_among_balls_become_balls():
    samples = hpinv.read(([0.1, arb(1, 1e-30)], fine([0.1, 1.0], binary)), sample_digits=40)
    with precision(200):
        assert holds(samples.abscissas()[0], binary(0.1)) and holds(samples.abscissas()[0], "0.1")


def test_a_ball_for_beta_is_covered_from_a_blurred_peak():
    samples = hpinv.read(([arb(1, 0.125), 2], ["2.0", "1.0"]), from_peak=True, beta_unit=4)
    assert holds(samples.abscissas()[1], "4.5") and samples.abscissas()[1].rad() < 0.52


def test_a_jitter_past_one_half_is_refused():
    with pytest.raises(hpinv.InputError, match="holds 0, or nearly"):
        hpinv.read(([arb(1, 0.75), 5], ["2.0", "1.0"]))


@pytest.mark.parametrize("meaning", MEANINGS)
def test_the_wrong_reading_is_not_taken_for_noise(meaning):
    beta = np.arange(1, 61) / 100
    samples = hpinv.read((beta, fine(beta, meaning)))
    assert samples.guess is None and samples.sigmas is None and samples.jitter


@pytest.mark.parametrize("terms", [None, 2])
@pytest.mark.parametrize("meaning", MEANINGS)
def test_fine_values_refute_the_wrong_reading(meaning, terms):
    found = narrowed(hpinv.source((TENTHS, fine(TENTHS, meaning)), sample_digits=40), terms)
    assert found.origin.beta == tuple(map(meaning, TENTHS)) and not found.origin.jitter
    first, second = hpinv.eigenvalues(found, terms=terms).levels
    width = 1e-30 if terms else 1e-14
    assert has_level(first, 1, width) and has_level(second, 3, width)


@pytest.mark.parametrize("terms", [None, 2])
def test_readings_that_both_fit_both_stay(terms):
    given = hpinv.source((TENTHS[:4], fine(TENTHS[:4], binary)), sample_digits=40)
    assert narrowed(given, terms).origin.jitter == given.origin.jitter > 0


def test_a_search_that_fails_refutes_nothing(monkeypatch):
    def search(samples, terms):
        if samples.beta[0] == binary(0.1):
            raise hpinv.ProofError("no fit was found")

    monkeypatch.setattr("hpinv.routes.readings.table_terms", search)
    assert narrowed(hpinv.source((TENTHS, fine(TENTHS, binary)), sample_digits=40), 2).origin.jitter


def test_noise_that_is_only_unlikely_refutes_no_reading():
    values = [Fraction(truth(printed(x))) + Fraction((-1) ** k * 6, 10**30) for k, x in enumerate(TENTHS)]
    found = narrowed(hpinv.source((TENTHS, values), noise="1e-30"))
    assert found.origin.beta == tuple(map(printed, TENTHS)) and found.origin.confidence == Fraction("0.9973")


def test_a_reading_past_the_period_is_not_adopted():
    period = Fraction("1.1")
    beta = TENTHS[:11]
    values = [Fraction(truth(binary(x))) + Fraction(truth(period - binary(x))) for x in beta]
    samples = hpinv.read((beta, values), period=period, sample_digits=40)
    assert narrowed(hpinv.source(samples)).origin.beta[-1] <= period


def test_values_that_fit_neither_reading_are_refused():
    beta = np.arange(1, 13) / 3
    values = fine([Fraction(k, 3) for k in range(1, 13)], Fraction)
    with pytest.raises(hpinv.ContradictionError, match="give those as fractions"):
        narrowed(hpinv.source((beta, values), sample_digits=40))


def test_the_budget_keeps_the_jitter():
    given = hpinv.source((TENTHS, fine(TENTHS, binary)), sample_digits=40)
    with job(1e-9):
        assert narrowed(given) is given


@pytest.mark.parametrize("meaning", MEANINGS)
def test_every_verb_honours_the_jitter(meaning):
    samples = replace(hpinv.read((TENTHS, fine(TENTHS, meaning)), sample_digits=18), readings=())
    for terms in None, 2:
        first, second = hpinv.eigenvalues(samples, terms=terms).levels
        assert has_level(first, 1, 1e-4) and has_level(second, 3, 1e-3)
    weight = hpinv.weight(samples, "0.5", 2)
    assert weight.lower <= 2 <= weight.upper < weight.lower + 1e-2
    total = hpinv.moments(samples, [0], positive=True, gap=0, ceiling=3).values[0]
    assert holds(total, 3) and total.rad() < 1e-4


@pytest.mark.parametrize("meaning", MEANINGS)
def test_a_logarithmic_grid_of_floats_is_covered(meaning):
    beta = np.exp2(np.arange(-160, 24) / 4).astype(np.float32)
    samples = hpinv.read((beta, fine(beta, meaning)), sample_digits=40)
    (found,) = hpinv.moments(samples, [-1], positive=True, gap=1, near_zero=(3, 0)).values
    assert holds(found, "7/3") and found.rad() < 1e-3


@pytest.mark.parametrize("meaning", MEANINGS)
def test_the_verbs_keep_the_digits_of_fine_values(meaning):
    samples = hpinv.read((TENTHS, fine(TENTHS, meaning)), sample_digits=40)
    weight = hpinv.weight(samples, "0.5", 2)
    assert weight.lower <= 2 <= weight.upper and weight.upper - weight.lower < 1e-20
    assert any(note.startswith("β is read as") for note in weight.notes)
    for terms in None, 2:
        assert has_level(hpinv.eigenvalues(samples, terms=terms).levels[0], 1, 1e-30 if terms else 1e-14)
