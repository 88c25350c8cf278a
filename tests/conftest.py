import json
from pathlib import Path

import mpmath
import pytest
from flint import ctx
from hypothesis import HealthCheck, settings

from hpinv.cli.main import main
from hpinv.sources.tracing import trace
from hpinv.sources.tracing.symbols import Untraceable

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def precision_is_left_alone():
    before = ctx.prec, ctx.cap, mpmath.mp.prec
    yield
    assert (ctx.prec, ctx.cap, mpmath.mp.prec) == before


@pytest.fixture
def untraced(monkeypatch):
    """Functions are only called, as are those that cannot be traced. So simple ones can test those routes."""

    def stop(*_):
        raise Untraceable("this test's wish")

    monkeypatch.setattr(trace, "traced_formula", stop)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: cli("spectrum", ...) gives (status, stdout, stderr)."""

    def run(*argv):
        status = main([str(arg) for arg in argv])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def cli_json(cli):
    """Run a command that must succeed, and give its JSON."""

    def run(*argv):
        status, out, err = cli(*argv, "--json")
        assert status == 0, err
        return json.loads(out)

    return run


@pytest.fixture
def public_data():
    """The folder of public data files beside the checkout. They are not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files are not beside this checkout")
    return folder
