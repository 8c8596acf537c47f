"""The worker process: that it stays, that it ends, and that each thread, process and job has its own."""

import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from problems import LINEAR, decide, decision_time, is_within_its_bar

import landflux as lf
from landflux import _launch, _worker

DRIFTS = [0.25 * k for k in range(1, 13)]
ENDLESS = {"trials": 2, "until": 1e5, "model_n": 200}


def worker_id(ranks=1):
    decide(ranks=ranks)
    return _worker._idle.by_ranks[ranks]._process.pid


def has_ended(process_id):
    """Waits for that."""
    for _ in range(600):
        state = subprocess.run(["ps", "-o", "stat=", "-p", str(process_id)], capture_output=True, text=True).stdout
        if not state.strip() or state.startswith("Z"):
            return True
        time.sleep(0.05)
    return False


def assert_right(results):
    assert len(results) == len(DRIFTS)
    for v, result in zip(DRIFTS, results, strict=True):
        assert is_within_its_bar(result, "mean_time", decision_time(v))


@pytest.fixture(autouse=True)
def with_a_fresh_worker():
    lf.close()


def test_one_worker_stays_through_errors_until_it_is_closed():
    first = worker_id()
    with pytest.raises(lf.InputError):
        decide(tol=0)
    assert worker_id() == first
    lf.close()
    assert has_ended(first) and worker_id() != first


def test_importing_starts_nothing_and_a_call_imports_little():
    script = (
        "import sys, landflux as lf; assert not lf._worker._all_workers; print(lf.fixed('double-well'));"
        "assert not {'numpy', 'pandas', 'xarray', 'matplotlib', 'h5py'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-W", "error", "-X", "dev", "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_interrupt_stops_the_run_and_says_what_is_left(ranks):
    first = worker_id(ranks)

    def interrupt(line):
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as raised:
        lf.spike("conductance-network", **ENDLESS, o="run.h5", ranks=ranks, progress=interrupt)
    assert "-resume goes on" in raised.value.__notes__[0]
    assert has_ended(first) and not Path("run.h5").exists() and not list(Path().glob(".landflux*"))
    assert worker_id(ranks) != first


def test_a_worker_that_dies_is_an_error_and_is_replaced():
    busy = worker_id()
    with pytest.raises(lf.SolverError, match="killed"):
        lf.spike("conductance-network", **ENDLESS, progress=lambda line: os.kill(busy, signal.SIGKILL))
    os.kill(idle := worker_id(), signal.SIGKILL)
    assert has_ended(idle) and worker_id() != idle


def test_a_busy_worker_does_not_outlive_a_python_that_is_killed():
    script = (
        "import os, landflux as lf; lf.models(); print(lf._worker._idle.by_ranks[1]._process.pid, flush=True);"
        f"lf.spike('conductance-network', **{ENDLESS}, progress=lambda line: os.kill(os.getpid(), 9))"
    )
    done = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE)
    assert done.returncode == -signal.SIGKILL and has_ended(int(done.stdout))


def test_a_file_that_cannot_be_written_does_not_cost_the_numbers():
    resource.prlimit(worker_id(), resource.RLIMIT_FSIZE, (2000, 2000))
    with pytest.raises(lf.SolverError, match="run.h5") as raised:
        decide(o="run.h5")
    assert is_within_its_bar(raised.value.result, "mean_time", decision_time(1))


def test_progress_reaches_a_function_which_may_itself_call():
    lines = []
    decide(sweep={"D": [0.5, 1]}, progress=lambda line: lines.append((line, lf.models()["command"])))
    assert any("of 2 runs" in line for line, _ in lines)


def test_threads_have_workers_of_their_own_that_end_with_them():
    together, ids = threading.Barrier(3), set()

    def note_worker(_):
        together.wait()
        ids.add(worker_id())

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(note_worker, range(3)))
        assert_right(list(pool.map(decide, DRIFTS)))
    assert len(ids) == 3 and all(map(has_ended, ids))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_process_pools(method):
    parents = worker_id()
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        assert_right(list(pool.map(decide, DRIFTS)))
        childs = pool.submit(worker_id).result()
        assert pool.submit(lf.fixed, lf.Model.from_text(LINEAR, k=3)).result()["parameters"] == {"k": 3}
        assert isinstance(pool.submit(decide, tol=0).exception(), lf.InputError)
    assert childs != parents and has_ended(childs)
    assert worker_id() == parents


def test_four_ranks_give_what_one_does():
    model = lf.Model("double-well", D=0.2)
    one, four = (lf.steady(model, box=(-2, 2, -2, 2), grid=(37, 22), plain_rates=True, ranks=ranks) for ranks in (1, 4))
    assert len(four._contents["blocks"]) == 4
    for name, field in one.fields.items():
        np.testing.assert_allclose(four.fields[name], field, atol=1e-9)
    with pytest.raises(lf.InputError, match="must be positive"):
        decide(tol=0, ranks=4)
    swept = lf.passage("drift-diffusion", start=0, target_a="x>1", target_b="x<-1", sweep_v=DRIFTS, ranks=4)
    assert_right(swept["runs"])


def test_python_may_itself_run_under_mpiexec():
    script = "import landflux as lf; print(lf.models()['command'], lf.models(ranks=2)['command'])"
    command = [*_launch.launcher(2), sys.executable, "-c", script]
    done = subprocess.run(command, env=_launch.environment(2), capture_output=True, text=True, timeout=120)
    assert done.stdout.count("models") == 4, done.stderr


def test_a_launcher_that_fails_is_reported(monkeypatch):
    Path("launcher").write_text("#!/bin/sh\necho 'error while loading shared libraries: libpetsc.so' >&2; exit 127")
    Path("launcher").chmod(0o755)
    monkeypatch.setenv("LANDFLUX_MPIEXEC", "./launcher")
    with pytest.raises(lf.SolverError, match="(?s)libpetsc.so.*apt install"):
        decide(ranks=2)
    monkeypatch.setenv("LANDFLUX_MPIEXEC", "./absent")
    with pytest.raises(lf.SolverError, match="cannot start ./absent"):
        decide(ranks=2)
