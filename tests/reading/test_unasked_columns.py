"""Tables that are not what they would pass for: an idle channel, and a matrix."""

import io
import json

import numpy as np
import pytest

import hpinv
from tests.reading.decay import ROWS, numbers_in, read, text

IDLE = {
    "named": "X\tY\tReal\tEcho\n" + text([(t, 0, y, y) for t, y in ROWS], "\t"),
    "by its name": "time,signal,other\n" + text([(t, "2.50", y) for t, y in ROWS]),
    "before its errors": text([(t, 100, y) for t, y in ROWS[1:]]),
    "alone": text([(t, ["0", "0.0", "-0e3"][k % 3]) for k, (t, _) in enumerate(ROWS)]),
    "json": json.dumps([{"t": t, "y": 0, "real": y} for t, y in ROWS]),
}


@pytest.mark.parametrize("form", IDLE)
def test_a_constant_column_is_not_taken_unasked(form):
    with pytest.raises(hpinv.InputError, match=r"column 2.* is the same in every row.*--columns"):
        read(IDLE[form])
    assert len(set(map(float, read(IDLE[form], columns="1,2").values))) == 1


def test_the_refusal_names_the_other_columns():
    with pytest.raises(hpinv.InputError, match=r"also column 3 \(Real\), column 4 \(Echo\)"):
        read(IDLE["named"])
    assert numbers_in(read(IDLE["named"], columns="X,Real")) == numbers_in(read(text()))


def test_a_pair_of_arrays_asks_for_its_values():
    assert len(hpinv.read((range(5), [1] * 5))) == len(hpinv.read([range(5), [1] * 5])) == 5


@pytest.mark.parametrize("cell", ["{}e-999", "1.00000000000000000000{}"])
def test_values_that_doubles_cannot_tell_apart_are_not_constant(cell):
    assert len(read(text((k, cell.format(9 - k)) for k in range(5)))) == 5


@pytest.mark.parametrize("size", [3, 4, 9])
@pytest.mark.parametrize("skew", [0, 1])
def test_a_square_matrix_gets_a_hint(size, skew):
    matrix = np.diag(np.arange(1.0, size + 1)) - np.eye(size, k=1) - (1 + skew) * np.eye(size, k=-1)
    np.save(stream := io.BytesIO(), matrix)
    for content in text(matrix, " "), json.dumps(matrix.tolist()), stream.getvalue():
        with pytest.raises(hpinv.InputError, match="--matrix"):
            read(content)


def test_a_square_table_that_passes_for_samples_says_so():
    assert "--matrix" in repr(read("2 1\n1 3\n"))
    assert "--matrix" not in repr(read("2 1\n1 3\n", columns="1,2")) + repr(read("t y\n2 1\n1 3\n"))
