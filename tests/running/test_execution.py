import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import mpmath
import pytest
from flint import arb, ctx
from mpmath import besselk, exp, mp

import hpinv
from hpinv.balls import nodes
from hpinv.balls.packing import pack
from hpinv.balls.precision import isolated
from hpinv.running import parallel
from hpinv.running.parallel import ordered_map
from hpinv.sources.sampling import sample
from tests.verbs.test_sweep import without_times

pytestmark = pytest.mark.usefixtures("untraced")

GRID = nodes.logarithmic(-30, 40, 7)


@isolated
def bits_of(transform, grid=GRID, **options):
    return [pack(value) for value in sample(hpinv.source(transform, **options), grid, 40).values]


def transforms():
    omega = arb(3) / 4
    return {
        "formula": "1/(2*sinh(beta/2))",
        "closure on balls": lambda b: 1 / (omega * b).sinh(),
        "mpmath": lambda b: exp(-b) * mp.pi / mpmath.sqrt(b) + besselk(0.5, b),
        "floats": lambda b: math.exp(-b),
        "matrix": hpinv.partition_function([[1, 2, 0], [2, 30, 5], [0, 5, 900]]),
        "noisy": hpinv.source("1/s", noise="1e-5", seed=3),
    }


@pytest.fixture(scope="module")
def cluster():
    """A real Dask cluster of processes, which listens on loopback only and has no dashboard."""
    with pytest.importorskip("distributed").LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as started:
        yield started


def client_of(cluster):
    return pytest.importorskip("distributed").Client(cluster, set_as_default=False)


@pytest.fixture(scope="module", params=["two", "threads", "processes", "dask"])
def workers(request):
    if request.param == "two":
        yield 2
    elif request.param == "dask":
        with client_of(request.getfixturevalue("cluster")) as client:
            yield client.get_executor()
    else:
        spawn = multiprocessing.get_context("spawn")
        with ThreadPoolExecutor(4) if request.param == "threads" else ProcessPoolExecutor(2, spawn) as pool:
            yield pool


@pytest.mark.parametrize("name", transforms())
def test_workers_change_no_bit(workers, name):
    assert bits_of(transforms()[name], workers=workers) == bits_of(transforms()[name])


def test_workers_have_the_callers_mpmath_precision(workers):
    with mpmath.workprec(20):
        function = lambda b: float(mpmath.exp(-b))  # noqa: E731
        assert bits_of(function, workers=workers) == bits_of(function)


def test_an_error_on_a_worker_is_raised_here(workers):
    with pytest.raises(hpinv.InputError, match="no finite real value"):
        bits_of("sqrt(1 - s)", workers=workers)
    assert ctx.prec == 53


def test_ordered_map_keeps_order_and_may_call_verbs(workers):
    labels = isolated(ordered_map)(lambda k: hpinv.source(f"{k}/s").label, range(50), workers)
    assert labels == [f"{k}/s" for k in range(50)]


def test_the_sweep_command_runs_on_dask(cluster, cli_json):
    command = ("sweep", "1/(2*sinh(beta/2))", "--at", "0.45:2:12", "--noise", "1e-6,1e-9")
    remote = cli_json(*command, "--scheduler", cluster.scheduler_address)
    assert without_times(remote) == without_times(cli_json(*command))


def test_the_work_is_shared_between_other_processes():
    def where(_):
        time.sleep(0.02)
        return os.getpid()

    found = set(ordered_map(where, range(20), 2))
    assert len(found) == 2 and os.getpid() not in found
    assert not found & {child.pid for child in multiprocessing.active_children()}


def test_a_verb_keeps_its_workers_until_it_returns(tmp_path):
    def function(beta):
        (tmp_path / str(os.getpid())).touch()
        return (-beta).exp()

    hpinv.mellin(function, 1, sample_digits=5, numbers="arb", workers=2)
    used = {int(path.name) for path in tmp_path.iterdir()}
    assert 1 <= len(used) <= 2 and os.getpid() not in used
    assert not used & {child.pid for child in multiprocessing.active_children()}


def test_a_number_of_workers_also_works_without_fork(monkeypatch):
    monkeypatch.setattr(parallel, "START_METHOD", "spawn")
    assert bits_of(transforms()["mpmath"], workers=2) == bits_of(transforms()["mpmath"])


def dying_once(marker):
    home = os.getpid()

    def function(beta):
        if os.getpid() != home and 0.5 < beta < 0.7 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return 1 / (1 + beta)

    return function


@pytest.mark.parametrize("kind", ["two", "processes", "dask"])
def test_a_worker_that_dies_loses_nothing(kind, tmp_path, request):
    function = dying_once(tmp_path / "died")
    if kind == "dask":
        owner = client_of(request.getfixturevalue("cluster"))
        workers = owner.get_executor()
    else:
        owner = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        workers = 2 if kind == "two" else owner
    with owner:
        for _ in range(2):  # The second time, a pool is already broken.
            assert bits_of(function, workers=workers) == bits_of(function)
    assert (tmp_path / "died").exists()


def test_a_function_that_always_kills_its_worker_is_named():
    with pytest.raises(hpinv.InputError, match="keep dying"):
        bits_of(lambda b: os._exit(1) if b > 2 else 1 / b, numbers="arb", workers=2)


def test_a_failure_does_not_wait_for_the_other_workers():
    with pytest.raises(ZeroDivisionError):
        ordered_map(lambda k: time.sleep(10**4) if k else 1 / k, range(2), 2)


def test_a_function_that_does_not_pickle():
    lock = threading.Lock()

    def function(beta):
        with lock:
            return 1 / beta

    with ThreadPoolExecutor(2) as threads:
        assert bits_of(function, workers=threads) == bits_of(function)
    if sys.platform == "linux":
        assert bits_of(function, workers=2) == bits_of(function)
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, pytest.raises(hpinv.InputError, match="cannot be sent to the workers"):
        bits_of(function, workers=pool)
    with pytest.raises(hpinv.InputError, match="takes no work"):
        bits_of(function, workers=pool)
