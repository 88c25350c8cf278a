"""Files from instruments and other programs are read with no options."""

from fractions import Fraction

import pytest

import hpinv
from tests.reading.decay import about, holds_truth


@pytest.mark.parametrize(("number", "bound"), [(1, "5e-13"), (2, "5e-6"), (3, "5e-5")])
def test_nist_files_are_certified_and_hold_their_model(public_data, number, bound):
    samples = hpinv.read(public_data / f"Lanczos{number}.dat")
    assert len(samples) == 24 and samples.guess is None and about(samples.bounds[0], bound)
    assert holds_truth(samples, [("0.0951", 1), ("0.8607", 3), ("1.5576", 5)])


@pytest.mark.parametrize(
    ("name", "rows", "first"),
    [
        ("minispec_cpmg.dps", 10_000, "0.21508"),
        ("CPMG_graphene.csv", 32, "0.0007"),
        ("IR_sandstone.csv", 32, "0.0001"),
        ("Atto550_DNA.txt", 4096, "1"),
    ],
)
def test_measured_files_get_estimated_noise(public_data, name, rows, first):
    samples = hpinv.read(public_data / name)
    assert (len(samples), samples.beta[0]) == (rows, Fraction(first))
    assert samples.guess and samples.sigmas


def test_photon_counts_from_the_peak(public_data):
    samples = hpinv.read(public_data / "Atto550_DNA.txt", from_peak=True, error_model="poisson")
    assert len(samples) == 4096 - 1035 and samples.values[0] == 10_000 and samples.guess is None


def test_a_lattice_correlator(public_data):
    samples = hpinv.read(public_data / "etas.data", period=64, beta_range="5:")
    assert samples.beta == tuple(range(5, 33)) and samples.guess is None
    assert about((samples.values[10] / samples.values[11]).log(), "0.4162", 0.005)
