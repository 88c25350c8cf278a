"""The examples that reproduce the paper, against its numbers and against closed forms."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from flint import arb

import hpinv
from examples import heisenberg, laguerre, quartic
from examples.paper import FIGURES, barriers
from hpinv.balls.precision import precision

ROOT = Path(__file__).resolve().parents[1]


def test_the_quartic_oscillator_and_the_double_well(capsys):
    quartic.main()
    out = capsys.readouterr().out
    assert "assumes: nothing" in out and "1.060362090484182899647046016692663545515208728528" in out
    assert "split by [7.5638" in out


def test_the_heisenberg_ring_from_a_file(cli_json, tmp_path):
    path = tmp_path / "ring.txt"
    path.write_text(
        "\n".join(" ".join(str(float(x)) for x in row) for row in heisenberg.hamiltonian().toarray())
    )
    found = cli_json("eigenvalues", path, "--matrix", "--sample-digits", 60)
    assert (found["status"], found["assumptions"]) == ("certified", [])
    assert [level["multiplicity"] for level in found["levels"][:5]] == [1, 3, 1, 6, 6]
    with precision(400):
        lower, upper = (arb(found["levels"][0][end]) for end in ("lower", "upper"))
        assert lower < -(2 + arb(13).sqrt()) / 2 < upper < lower + 1e-30


@pytest.mark.parametrize(("a", "y_max", "largest"), [(4, 5.5, 7.9e-3), (4, 12, 4.2e-5), (12, 12, 2.7e-2)])
def test_the_eckart_barriers_errors(a, y_max, largest):
    _, error, radius = barriers.errors(a, y_max=y_max, sample_digits=16)
    assert radius.max() < 1e-7
    assert error.max() == pytest.approx(largest, rel=0.02)


def test_the_resonance_shows_at_6_digits_and_is_sharper_after_a_shift():
    at = [0.035, 0.05, 0.065, 0.11]
    (_, low, high), (_, sharp_low, sharp_high) = (
        barriers.transmission(at, s, y_max=6.5) for s in (False, True)
    )
    assert low[1] > 0.75 and high[3] < 0.15
    assert sharp_low[1] > high[1] and sharp_high[0] < low[0] and sharp_high[2] < low[2]
    assert [sharp_low[1], sharp_high[1]] == pytest.approx([barriers.exact_transmission(0.05)] * 2, abs=0.05)


def test_stored_laguerre_functions_give_the_inverse_of_a_fit(tmp_path):
    """1 - 4β is L_1, so this signal is φ_0 - 3 φ_1."""
    beta = np.linspace(0, 5, 30)
    coefficients = laguerre.fit(beta, (12 * beta - 2) * np.exp(-2 * beta), 2)
    assert coefficients == pytest.approx([1, -3])
    direct = hpinv.spectrum("(12*beta - 2)*exp(-2*beta)", digits=8, **laguerre.SETTINGS)
    for _ in ("made", "read"):
        curve = laguerre.read_off(np.array([1, -3]), tmp_path)
        assert all(x.overlaps(y) and x.rad() < 1e-10 for x, y in zip(curve, direct, strict=True))


def test_one_command_draws_the_figures(tmp_path):
    assert list(FIGURES) == list(range(1, 14))
    command = [sys.executable, ROOT / "examples" / "paper_figures.py", tmp_path, "--only", "1,3,7"]
    done = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
    )
    assert b"| 5.6928e-14 |" in done.stdout and b"| 1.045 |" in done.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"figure_0{n}.png" for n in (1, 3, 7)]
