import copy
import json
import pickle
import random
from dataclasses import replace
from fractions import Fraction

import numpy
import pytest
import scipy.sparse
from flint import arb, arb_mat

import hpinv
from hpinv.certificates.matrices import MatrixCertificate
from hpinv.checker.document import Unproved, Unreadable
from hpinv.checker.verify import verify_text
from hpinv.errors import ProofError


def ring(size, hop, site="0"):
    return [
        [{0: site, 1: hop, size - 1: hop}.get((i - j) % size, "0") for j in range(size)] for i in range(size)
    ]


def hermitian(size, is_complex=False):
    real, imaginary = numpy.random.default_rng(size).normal(size=(2, size, size))
    matrix = real + 1j * imaginary if is_complex else real
    return matrix + matrix.conj().T


def levels(matrix, overlap=None, **goal):
    return hpinv.eigenvalues(hpinv.partition_function(matrix, overlap=overlap), **goal)


def certificate(matrix, overlap=None, **goal):
    return json.loads(levels(matrix, overlap, **goal).to_certificate())


def follows(data):
    try:
        verify_text(json.dumps(data))
    except Unproved:
        return False
    return True


def changed(data, *path, to):
    data = inner = copy.deepcopy(data)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = to(inner[path[-1]]) if callable(to) else to
    return data


def plus(amount):
    return lambda text: str(Fraction(text) + Fraction(amount))


def false_results(data):
    """The file with one false statement each, for a result that has a level above its last."""
    found = data["result"]["levels"]
    for k, level in enumerate(found):
        width = Fraction(level["upper"]) - Fraction(level["lower"]) + Fraction(1, 10**200)
        for shift in (plus(width), plus(-width)):
            moved = {key: shift(level[key]) for key in ("lower", "upper")}
            yield changed(data, "result", "levels", k, to=level | moved)
        for key in ("multiplicity", "index"):
            yield from (changed(data, "result", "levels", k, key, to=level[key] + step) for step in (1, -1))
        for key, step in (("weight_lower", 0.5), ("weight_upper", -0.5), ("weight_below", -0.5)):
            yield changed(data, "result", "levels", k, key, to=plus(step))
        yield changed(data, "result", "levels", to=found[:k] + found[k + 1 :])
        yield changed(data, "result", "levels", to=found[: k + 1] + found[k:])
    yield changed(data, "result", "complete_below", to=plus(100))
    yield changed(data, "result", "claim", to="weight")


CASES = {
    "whole numbers": (ring(6, "1"), None, {}),
    "multiple levels": (ring(40, "1/3"), None, {}),
    "constants": (ring(5, "sqrt(2)", "pi"), None, {"count": 2, "digits": 60}),
    "single rows": ([["1/3", 0, 0], [0, "sqrt(2)", 0], [0, 0, 0]], None, {"digits": 80}),
    "equal blocks": (numpy.kron(numpy.eye(3), hermitian(4)), None, {"count": 3}),
    "doubles": (hermitian(30), None, {"count": 2, "digits": 30}),
    "decimals": (numpy.round(hermitian(30), 3), None, {"count": 1}),
    "nearly symmetric": (hermitian(9) + 1e-15 * numpy.tri(9), None, {}),
    "sparse": (scipy.sparse.diags([[1.0] * 79, range(80), [1.0] * 79], [-1, 0, 1]), None, {"count": 1}),
    "complex": (hermitian(12, True), None, {}),
    "complex overlap": (hermitian(6), 30 * numpy.eye(6) + hermitian(6, True), {"digits": 40}),
    "nearly singular overlap": (
        hermitian(12),
        [[f"1/{i + j + 1}" for j in range(12)] for i in range(12)],
        {},
    ),
    "balls": (arb_mat([[arb(1, 1e-3), 2], [2, 0]]), arb_mat([[2, 1], [1, arb(2, 1e-2)]]), {}),
    "decades apart": ([["1e90", 2], [2, "1e-90"]], None, {}),
}


@pytest.mark.parametrize("name", CASES)
def test_results_verify(name):
    matrix, overlap, goal = CASES[name]
    report = verify_text(levels(matrix, overlap, **goal).to_certificate())
    assert "no level is missed" in report.verified[-1] and "source's matrices" in str(report)


@pytest.fixture(scope="module", params=["real", "complex", "overlap"])
def data(request):
    if request.param == "complex":
        return certificate(hermitian(4, True), count=3)
    return certificate(ring(6, "1"), ring(6, "1/3", "1") if request.param == "overlap" else None, count=3)


def test_false_statements_are_rejected(data):
    assert follows(data) and not any(map(follows, false_results(data)))


def test_weaker_statements_follow(data):
    weaker = changed(data, "result", "levels", 0, "lower", to=plus(-1))
    weaker = changed(weaker, "result", "levels", 1, "multiplicity", to=None)
    assert follows(changed(weaker, "result", "complete_below", to=None))


def test_a_changed_matrix_is_rejected(data):
    for name in filter(data.get, ("matrix", "overlap")):
        entries = name, "blocks", 0, "entries"
        assert not follows(changed(data, *entries, 1, 2, to=plus("1e-30")))
        assert not follows(changed(data, *entries, 1, to=lambda entry: [*[*entry, "0"][:4], "1e-30"]))
        assert not follows(changed(data, *entries, to=lambda listed: listed[1:]))
        for radius in ("1e-30", "-1e-300", "5"):
            assert not follows(changed(data, name, "radius", to=radius))


def test_a_vector_cannot_count_twice():
    """With its first pair repeated, the levels -1 and 1 would pass for -1 twice."""
    data = certificate([[0, "1j"], ["-1j", 0]], count=1)
    data["result"]["levels"][0] |= {"lower": "-1.5", "upper": "-0.5", "multiplicity": 2, "weight_upper": "2"}
    first, turned = "1 0 0 1", "0 -1 1 0"

    def with_vectors(*parts):
        pairs = [{"values": ["-1"] * len(part), "vectors": part} for part in parts]
        return changed(data, "witness", "blocks", 0, "pairs", to=pairs)

    for parts in ([[first, first]], [[first, turned]], [[first], [first]], [[first, "0 0 0 0"]], [[first]]):
        assert not follows(with_vectors(*parts))


def test_a_coarse_rounding_is_accounted_for():
    """Rounded to whole numbers, the level 3/2 would pass for 1."""
    data = changed(certificate([[1]]), "matrix", "blocks", 0, "entries", 0, 2, to="3/2")
    assert not follows(data)


def test_an_indefinite_overlap_is_rejected():
    data = certificate([[0]], [[1]])
    assert follows(data) and not follows(changed(data, "overlap", "blocks", 0, "entries", 0, 2, to="-1"))


def test_any_witness_proves_only_what_is_true():
    """Each damaged witness meets intervals that are off the levels -2, -1 and 1, or hold them only just."""
    rng, original, accepted = random.Random(1), certificate(ring(6, "1"), count=3), 0
    for _ in range(200):
        data, size = copy.deepcopy(original), Fraction(1, 2 ** rng.randint(3, 30))
        for pairs in data["witness"]["blocks"][0]["pairs"]:
            pairs["values"] = [plus(size * rng.randint(-1, 1))(value) for value in pairs["values"]]
            for k, text in enumerate(pairs["vectors"]):
                vector = [int(word, 16) for word in text.split()]
                noise = int(max(map(abs, vector)) * size) >> rng.randint(0, 20)
                pairs["vectors"][k] = " ".join(f"{x + rng.randint(-noise, noise):x}" for x in vector)
        ends = [(size * rng.randint(-9, 1), size * rng.randint(2, 9)) for _ in range(3)]
        for level, true, (a, b) in zip(data["result"]["levels"], (-2, -1, 1), ends):
            level |= {"lower": str(true + a), "upper": str(true + b)}
        data["result"]["complete_below"] = "3/2"
        if follows(data):
            accepted += 1
            assert all(a <= 0 for a, _ in ends)
    assert accepted > 5


@pytest.mark.parametrize(
    "path, value",
    [
        (("matrix", "blocks", 0, "rows"), 1025),
        (("matrix", "blocks", 0, "entries", 0, 0), -1),
        (("matrix", "blocks", 0, "entries"), lambda entries: entries * 2),
        (("matrix", "blocks", 0, "entries", 0, 2), "1e999999"),
        (("matrix", "blocks", 0, "entries", 0, 2), 0.5),
        (("witness", "blocks", 0, "bits"), 10**9),
        (("witness", "blocks", 0, "scale"), "1e9000"),
        (("witness", "blocks", 0, "pairs", 0, "values"), []),
        (("witness", "blocks"), []),
    ],
)
def test_malformed_and_oversized_files_are_refused(data, path, value):
    with pytest.raises(Unreadable):
        follows(changed(data, *path, to=value))


def test_too_many_coupled_rows_have_no_certificate():
    source = hpinv.partition_function(scipy.sparse.diags([[1.0] * 1024] * 2, [-1, 1]))
    with pytest.raises(ProofError, match="no certificate: the matrix has 1,025 coupled rows"):
        replace(levels([[1]]), _certify=MatrixCertificate(source.origin, ())).to_certificate()


def test_no_file_is_written_that_would_fail(tmp_path):
    result = replace(levels(ring(3, "1")), levels=levels(ring(3, "2")).levels)
    with pytest.raises(ProofError, match="the checker cannot show that level 0"):
        result.to_certificate(tmp_path / "proof.json")
    assert not list(tmp_path.iterdir())


def test_no_file_is_written_that_is_too_long(monkeypatch):
    monkeypatch.setattr("hpinv.checker.verify.MOST_BYTES", 1000)
    with pytest.raises(ProofError, match=r"no certificate.*limit of 1,000 bytes"):
        levels(ring(6, "1")).to_certificate()


def test_other_vectors_than_the_proofs_are_refined_until_they_serve():
    result = levels(hermitian(5))
    verify_text(replace(result, _certify=replace(result._certify, narrowings=())).to_certificate())


def test_a_pickled_result_has_the_same_certificate():
    result = levels(ring(4, "sqrt(2)"), ring(4, "1/4", "1"))
    assert pickle.loads(pickle.dumps(result)).to_certificate() == result.to_certificate()


def test_the_best_of_a_missed_goal_verifies():
    with pytest.raises(hpinv.GoalError) as caught:
        levels(arb_mat([[arb(1, 1e-9), 2], [2, 0]]), digits=20)
    verify_text(caught.value.best.to_certificate())
