import math

import mpmath
import pytest

import hpinv
from tests.released.record import RESULTS

pytestmark = pytest.mark.usefixtures("untraced")


@pytest.mark.parametrize("name", ["invert", "levels", "weight", "mellin", "continuation", "spectrum_nd"])
def test_every_result_gives_midpoints_inside_its_intervals(name):
    result = RESULTS[name]()
    middles, intervals = result.to_mpmath(midpoints=True), result.to_mpmath()
    for middle, interval in [(middles, intervals)] if name == "weight" else zip(middles, intervals):
        assert isinstance(middle, mpmath.mpf | mpmath.mpc)
        ends = [mpmath.mp.make_mpf(end) for end in interval.real._mpi_]
        assert ends[0] < middle.real < ends[1]


def test_an_estimated_plot_does_not_say_certified():
    from matplotlib.text import Text

    result = hpinv.eigenvalues(lambda beta: math.exp(-beta) + math.exp(-3 * beta))
    texts = [text.get_text() for text in result.plot().findobj(Text)]
    assert result.status == "estimated" and "estimated levels" in texts
    assert not any("certified" in text for text in texts)
