import json
import pickle
import random
from fractions import Fraction

import pytest
from flint import ctx, fmpq, fmpq_poly

import hpinv
from hpinv.checker import schrodinger
from hpinv.checker.document import Unreadable
from hpinv.checker.verify import verify_text
from tests.checker.test_matrices import changed, false_results, follows, plus


def levels(potential, count=3, digits=15, **options):
    return hpinv.eigenvalues(hpinv.schrodinger(potential, **options), count=count, digits=digits)


@pytest.mark.parametrize(
    "potential, options",
    [
        ("x^2", {}),
        ("x^4", {"digits": 60}),
        ("(x-1000)^6 - pi*(x-1000)^3", {"kinetic": "sqrt(2)"}),
        ("(x^2-9)^2", {"digits": 3}),
        ("1e50*x^2 + 1e70", {"kinetic": "1/3"}),
        ("0", {"circle": True}),
        ("2*cos(2*x)", {"circle": True, "digits": 40}),
        ("pi + 3*cos(x) + 4*sin(x) - sin(3*x+1)", {"circle": True, "kinetic": "exp(-1)"}),
    ],
)
def test_results_verify(potential, options):
    report = verify_text(levels(potential, **options).to_certificate())
    assert "no level is missed" in report.verified[-1] and "coefficients in the file" in str(report)


@pytest.fixture(scope="module", params=["line", "circle"])
def data(request):
    result = levels("x^4 - x") if request.param == "line" else levels("cos(3*x) + sin(3*x)", circle=True)
    return json.loads(result.to_certificate())


def test_false_statements_are_rejected(data):
    assert follows(data) and not any(map(follows, false_results(data)))


def test_a_changed_operator_is_rejected(data):
    operator = data["operator"]
    keys = [key for key in ("powers", "cosines", "sines") if key in operator]
    for path in [("kinetic",), *((key, -1) for key in keys)]:
        for low, high in (("1e-9", "1e-9"), ("-1e-9", "-1e-9"), ("-1e-9", "1e-9"), ("1e-40", "0")):
            moved = changed(data, "operator", *path, 0, to=plus(low))
            assert not follows(changed(moved, "operator", *path, 1, to=plus(high)))


def test_a_changed_witness_is_rejected(data):
    for key, value in [
        ("size", 6),
        ("size", 1),
        ("bottom", plus(10**6)),
        ("exponent", lambda exponent: exponent + 1),
        ("points", lambda points: points[2:]),
        ("points", lambda points: points[:2] + points[4:]),
        ("points", lambda points: points[:-1]),
        ("points", lambda points: points[::-1]),
        ("points", lambda points: [*points[:-1], points[-1] + "00"]),
    ]:
        assert not follows(changed(data, "witness", key, to=value)), key


def test_a_small_basis_proves_only_what_is_true(data):
    """Ritz's levels are then too high, so intervals that start just above the truth need the lower bound."""
    unit, first, accepted = Fraction(2) ** data["witness"]["exponent"], data["result"]["levels"][0], 0
    for size in range(1, 24):
        for gap in (Fraction(1, 10**12), -Fraction(1, 10)):
            ends = [Fraction(first["upper"]) + step for step in (gap, Fraction(1, 10), Fraction(1, 5))]
            points = [round(end / unit) for end in ends]
            lower, upper, limit = (str(point * unit) for point in points)
            witness = data["witness"] | {"size": size, "points": [f"{point:x}" for point in points]}
            claimed = {"levels": [first | {"lower": lower, "upper": upper}], "complete_below": limit}
            if follows(data | {"witness": witness, "result": data["result"] | claimed}):
                accepted += 1
                assert gap < 0
    assert accepted > 2


def test_positivity_is_decided_rightly():
    rng = random.Random(1)
    for _ in range(100):
        roots = [fmpq(rng.randint(1, 99), 10 ** rng.randint(0, 3)) for _ in range(2)]
        square = (fmpq_poly([-roots[0], 1]) * fmpq_poly([-roots[1], 1])) ** 2
        margin = fmpq(rng.choice((-1, 1)), 10 ** rng.randint(0, 30))
        assert schrodinger._is_positive((square + margin).coeffs()) == (margin > 0)


def test_counts_are_right_but_for_the_rounding():
    """The levels of this matrix are 0, 0 and ±√2 · 10⁶, and its first pivot is zero."""
    matrix = [{1: 10**6}, {2: 10**6}, {}, {}]
    counts = [schrodinger._count(matrix, point) for point in (-1414300, -1414100, -30, 30, 1414100, 1414300)]
    assert counts == [0, 1, 1, 3, 3, 4] and 1 <= schrodinger._count(matrix, 0) <= 3


@pytest.mark.parametrize(
    "changes",
    [
        {"size": 10**7},
        {"size": 10**6, "bits": 10**5},
        {"size": 10**4, "points": ["1"] * 10**6},
        {"exponent": -(10**9)},
        {"bottom": "1e999999"},
        {"points": []},
        {"size": "30"},
    ],
)
def test_malformed_and_oversized_files_are_refused(data, changes):
    before = ctx.prec
    with pytest.raises(Unreadable):
        follows(data | {"witness": data["witness"] | changes})
    assert ctx.prec == before


def test_a_pickled_result_has_the_same_certificate():
    result = levels("x^4 + pi*x", count=1)
    assert pickle.loads(pickle.dumps(result)).to_certificate() == result.to_certificate()
