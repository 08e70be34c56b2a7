"""Workers that fail and die, on local cores and on a real Dask cluster on loopback."""

import os
import signal
import sys

from wavehold.cli.main import main
from wavehold.stack.sweep.running import run_sweep
from wavehold.stack.sweep.sweep_files import Recipe
from wavehold.stack.sweep.workers import on_cores


def test_a_job_that_raises_or_kills_its_process_fails_alone():
    harmless, unknown = [signal.SIGCHLD, signal.SIGURG], -1
    answers = dict(on_cores(signal.raise_signal, [unknown, signal.SIGKILL, *harmless], 2))
    assert [answers[job] for job in harmless] == [None, None]
    assert isinstance(answers[unknown], OSError | ValueError)
    assert "died" in str(answers[signal.SIGKILL])


def test_a_cluster_that_loses_a_worker_gives_the_local_result(tmp_path):
    from distributed import Client, LocalCluster

    values = {"scenario": "wec", "seeds": [1, 2, 3, 4], "set": {"simulation.duration_s": 30}}
    plan = Recipe("test", values | {"vary": {"controller": ["off", "mpc"]}}).plan()
    where = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    where["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    killed = []
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster,
        Client(cluster) as dask,
    ):
        pids = dask.run(os.getpid)
        for nanny in cluster.workers.values():
            nanny._on_worker_exit = stay_dead

        def kill_a_busy_worker(finished, failed):
            busy = [worker for worker, tasks in dask.processing().items() if tasks]
            if finished and not killed and busy:
                killed.append(busy[0])
                os.kill(pids[busy[0]], signal.SIGKILL)

        address = cluster.scheduler_address
        run_sweep(plan, tmp_path / "dask", scheduler=address, progress=kill_a_busy_worker)
        assert list(dask.nthreads()) == [worker for worker in pids if worker != killed[0]]
    rows = run_sweep(plan, tmp_path / "local", processes=1)
    assert [row["status"] for row in rows] == ["ok"] * 8
    assert (tmp_path / "dask/results.csv").read_text() == (
        tmp_path / "local/results.csv"
    ).read_text()


async def stay_dead(exit_code):
    """Stands in for the nanny's restart, so that the other worker has to take over."""


def test_a_missing_dask_names_its_extra(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    words = ["sweep", "wec", "--scheduler", "tcp://127.0.0.1:1", "--out", str(tmp_path)]
    assert main(words) == 2
    assert "[dask]" in capsys.readouterr().err
