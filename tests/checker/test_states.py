"""Each error term and each check on the way from a matrix or an operator to its states and levels."""

from fractions import Fraction

import pytest
from flint import arb, fmpz_mat

from hpinv.checker import matrix, schrodinger
from hpinv.checker.document import Document
from hpinv.checker.states import States, compare
from tests.checker.small import accepted, certificate, level, levels, passes
from tests.checker.test_facts import FALSE_LEVELS, TRUE_LEVELS

FALSE_STATES = FALSE_LEVELS | {
    "order": levels(level(1, 1), level(1, 2, multiplicity=2)),
    "beyond": levels(level(2, 4, multiplicity=2)),
    "claim": levels(claim="weight"),
}


def follows(result, *known):
    states = [States(Fraction(a), Fraction(b), number) for a, b, number in known]
    return passes(compare, Document(certificate(result, {})), states, Fraction(3))


@pytest.mark.parametrize("case", FALSE_STATES)
def test_each_statement_must_follow_from_the_states(case):
    known = (1, 1, 1), (2, 2, 2)
    assert follows(TRUE_LEVELS, *known) and not follows(FALSE_STATES[case], *known)


def test_a_level_encloses_the_interval_of_its_states():
    found = [follows(levels(level(*ends)), (0, 2, 1)) for ends in ((0, 2), (1, 2), (0, 1))]
    assert found == [True, False, False]


def block(entries, *pairs, overlap=None, frame=None, scale=1, is_complex=False):
    """H, S and their witness. A set of pairs is a list of (value, vector)."""
    rows = sum(map(len, pairs))
    sets = [{"values": [x for x, _ in each], "vectors": [x for _, x in each]} for each in pairs]
    witness = {"complex": is_complex, "scale": 1, "overlap_scale": scale, "bits": 20, "pairs": sets}
    s = overlap and {"rows": rows, "entries": overlap}
    return {"rows": rows, "entries": entries}, s, witness | {"frame": frame or []}


def single(h, value, s=None, frame="1", scale=1):
    """A block of one row. An entry is a list of its real part, imaginary part and radius."""
    overlap = {"overlap": [[0, 0, *s]], "frame": [frame], "scale": scale} if s else {}
    return block([[0, 0, *h]], [(value, "1")], **overlap)


def all_within(lower, upper, blocks, delta=0, epsilon=0):
    """Whether the checker accepts that all the states lie between the two."""
    h, s, witnesses = zip(*blocks)
    result = levels(level(lower, upper, multiplicity=sum(each["rows"] for each in h)))
    parts = {"matrix": {"blocks": h, "radius": delta}, "overlap": s[0] and {"blocks": s, "radius": epsilon}}
    return accepted(certificate(result, {"kind": "matrix", "blocks": witnesses}, **parts))


def at_zero(*vectors):
    return [(0, vector) for vector in vectors]


TWO, THREE = at_zero("1 0", "0 1"), at_zero("1 0 0", "0 1 0", "0 0 1")
COMPLEX = at_zero("1 0 0 0", "0 1 0 0")
#: Ends that miss a level of some matrix that the file allows, then the blocks and the radii of H and S.
MISSED = {
    "real rounding": ("0.9", "1.1", [single(["3/2"], 1)]),
    "imaginary rounding": ("-0.1", "0.1", [block([[0, 1, 0, "0.9"]], COMPLEX, is_complex=True)]),
    "radius of an entry": ("0.9", "1.1", [single([1, 0, "1/2"], 1)]),
    "row sums": ("-1", "1", [block([[0, 2, "0.9"], [1, 2, "0.9"]], THREE)]),
    "residual above": ("0.5", "3", [single([0], 1)]),
    "residual below": ("-3", "-0.5", [single([0], -1)]),
    "rounded residual": ("1e-60", "1", [single([0], "1/3")]),
    "small overlap": ("0.5", "1.5", [single([0], 1, ["1/100"], frame="3", scale=100)]),
    "joined residuals": ("-1.5", "1.5", [block([[0, 0, 1], [0, 1, 1], [1, 1, 1]], TWO)]),
    "joined values": ("0", "4", [block([[0, 0, -1], [1, 1, 3]], [(0, "1 0"), (2, "0 1")])]),
    "rounded overlap": ("0.9", "1.1", [single([3], 1, ["3.9"])]),
    "radius below": ("0.5", "3", [single([1], 1)], 1),
    "radius above": ("-1", "1.5", [single([1], 1)], 1),
    "overlap's radius below": ("-1.3", "0", [single([-1], -1, [1])], 0, "1/4"),
    "overlap's radius above": ("0", "1.3", [single([1], 1, [1])], 0, "1/4"),
    "both radii": ("-1.3", "1.3", [single([0], 0, [1])], 1, "1/4"),
    "floor of a rounded overlap": ("-0.4", "0.4", [single([0], 0, [3, 0, 1])], 1),
    "least floor": ("-0.5", "0.5", [single([0], 0, [1]), single([0], 0, [4])], 1),
}


@pytest.mark.parametrize("case", MISSED)
def test_each_error_widens_the_levels_of_a_matrix(case):
    assert all_within(-9, 9, *MISSED[case][2:]) and not all_within(*MISSED[case])


FAR, IDENTITY = [[1, 1, 50]], [[0, 0, 1], [1, 1, 1]]
NO_PROOF = {
    "real witness": ([block([[0, 1, 0, 50]], TWO)],),
    "imaginary diagonal": ([block([[0, 0, 0, 1]], at_zero("1 0"), is_complex=True)],),
    "negative radius of an entry": ([single(["3/2", 0, -1], 1)],),
    "same vector": ([block(FAR, at_zero("1 0", "1 0"))],),
    "turned vector": ([block(FAR, at_zero("1 0 0 0", "0 0 1 0"), is_complex=True)],),
    "same vector thrice": ([block(FAR, at_zero("1 0 0", "1 0 0", "1 0 0"))],),
    "same vector in two sets": ([block(FAR, at_zero("1 0"), at_zero("1 0"))],),
    "short frame": ([block([], TWO, overlap=IDENTITY, frame=["1 0"])],),
    "singular within the radius": ([single([1], 1, [1])], 0, 2),
    "negative radius": ([single([1], 1)], "-1/9"),
    "negative radius of the overlap": ([single([1], 1, [1])], 0, "-1/9"),
}


@pytest.mark.parametrize("case", NO_PROOF)
def test_the_conditions_on_a_matrix_and_its_vectors(case):
    assert not all_within(-9, 9, *NO_PROOF[case])


def test_the_floor_of_an_overlap_allows_for_a_skew_frame():
    """The frame makes S = [[5, -4], [-4, 5]] nine times the identity, but S has the level 1."""
    overlap = matrix.Rounded(fmpz_mat([[5, -4], [-4, 5]]))
    assert 0 < matrix._overlap_floor(overlap, fmpz_mat([[2, 1], [1, 2]]), False) <= 1


def test_no_state_of_a_block_is_left_over():
    h, s, witness = block(FAR, at_zero("1 0"))
    assert not passes(matrix._block, h | {"rows": 2}, s, witness)


def on_circle(points, mean, bottom=0, kinetic=10**4, cosine=None, size=3, complete_below=None):
    """Whether the checker accepts one level from each pair of points, in units of 1."""
    cosines = [mean if isinstance(mean, list) else [mean] * 2, *([[cosine] * 2] if cosine else [])]
    sines = [[0, 0]] * len(cosines)
    operator = {"domain": "circle", "kinetic": [kinetic] * 2, "cosines": cosines, "sines": sines}
    witness = {"kind": "operator", "size": size, "bits": 64, "exponent": 0, "bottom": bottom}
    result = levels(*map(level, points[::2], points[1::2]), complete_below=complete_below or points[-1])
    return accepted(certificate(result, witness | {"points": [f"{x:x}" for x in points]}, operator=operator))


def test_the_rounding_of_the_entries_widens_the_levels_of_an_operator():
    """The level 1.8 is rounded to 0, and the level 0.6 to 2."""
    assert on_circle([-20, 20, 99], "1.8", "0.9") and not on_circle([-20, 1, 99], "1.8", "0.9")
    assert on_circle([-20, 20, 99], "0.6", "-0.9") and not on_circle([1, 20, 99], "0.6", "-0.9")


def test_the_margin_is_that_of_the_worst_rounding():
    """With a band of 1 it is 12 units."""
    assert on_circle([88, 113, 999], 100) and not on_circle([88, 112, 999], 100)
    assert not on_circle([89, 113, 999], 100)


def test_a_wide_coefficient_is_not_taken_for_a_point():
    for middle in (100, 150, 200):
        points = [middle - 20, middle + 20, 999]
        assert on_circle(points, middle) and not on_circle(points, [100, 200])


def test_no_state_of_an_operator_is_missed():
    """The levels are 100, and 10,100 twice."""
    assert on_circle([60, 120, 9000], 100, bottom=100, size=1)
    assert not on_circle([60, 120, 20_000], 100, bottom=100, size=1)
    assert on_circle([80, 120, 9000], 100) and not on_circle([80, 120, 20_000], 100)
    assert not on_circle([80, 120, 9000], 100, complete_below=20_000)


def test_a_negative_kinetic_factor_has_no_lowest_level():
    assert on_circle([-99], 0, kinetic=1, size=1) and not on_circle([-99], 0, kinetic=-1, size=1)


def test_the_potential_lies_above_that_of_the_basis_on_the_circle():
    assert on_circle([-99], 100, bottom=40, cosine=50) and not on_circle([-99], 100, bottom=60, cosine=50)


def on_line(*powers):
    operator = {"powers": [c if isinstance(c, list) else [c, c] for c in powers]}
    return schrodinger._on_line(operator, {"centre": 0, "length": 1, "size": 20}, arb(1), arb(0))


def test_the_potential_lies_above_that_of_the_basis_on_the_line():
    assert passes(on_line, 1, 1, 2)
    assert not any(passes(on_line, *powers) for powers in ((1, 3, 2), (1, -3, 2), ([-1, 3], 0, 2)))


def test_no_entry_lies_outside_the_band():
    waves = {"cosines": [[9, 9], [1, 1]], "sines": [[0, 0], [1, 1]]}
    for split in (on_line(1, 0, 2, 0, 1), schrodinger._on_circle(waves, arb(1), arb(0))):
        assert max(j - i for i in range(9) for j, x in split.row(i).items() if not x.is_zero()) <= split.band


def test_the_lower_matrix_allows_for_a_rounded_pivot():
    """The pivot 1.4 is rounded to 1. The exact lower matrix has 100²/1.4 in its last row."""
    w = [{0: arb(1.4), 1: arb(100)}, {0: arb(100), 1: arb(10_000)}]
    upper, lower = schrodinger._comparison(schrodinger.Splitting(arb, w.__getitem__, 1), 2, arb(1), 64, 12)
    assert upper[1][1] == 10_001 and int(lower[1][1]) <= 1 + 100**2 / 1.4
