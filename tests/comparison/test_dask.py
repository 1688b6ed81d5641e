"""Work spread over a Dask cluster of separate processes, which lives through the death of one of them."""

import os
import signal

import joblib
import pandas as pd
import pytest

import crashwidgets as cw

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    # The scheduler opens a port for its health check even without a dashboard, so that is bound to loopback too.
    on_loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **on_loopback) as cluster,
        distributed.Client(cluster, set_as_default=True) as client,
    ):
        yield client


def deadly_tree(folder, others):
    """Make an M5 tree whose fifth fit kills the worker that runs it, and the given others."""
    caller = os.getpid()

    class DeadlyTree(cw.M5Tree):
        title = ""

        def estimate(self, data):
            if os.getpid() != caller:
                with open(folder / "fits", "a") as log:
                    log.write(".")
                if (folder / "fits").stat().st_size >= 5 and not (folder / "killed").exists():
                    (folder / "killed").touch()
                    for worker in [*(set(others) - {os.getpid()}), os.getpid()]:
                        os.kill(worker, getattr(signal, "SIGKILL", signal.SIGTERM))
            return super().estimate(data)

    return DeadlyTree("crashes ~ aadt + length")


@pytest.mark.parametrize("everyone", [False, True])
def test_a_comparison_is_the_same_though_workers_are_killed_half_way(client, highways, tmp_path, everyone):
    """With every worker gone, so is every copy of the table that they held."""
    workers = set(client.run(os.getpid).values())
    models = {
        "tree": deadly_tree(tmp_path, workers if everyone else ()),
        "net": cw.NeuralNet("crashes ~ aadt + length", hidden=2),
        "typo": cw.M5Tree("crashes ~ adt"),
    }
    split = cw.KFold(10, by="site")
    here = cw.compare(models, highways, split)
    with joblib.parallel_config(backend="dask"):
        there = cw.compare(models, highways, split)
    client.wait_for_workers(2, timeout=120)
    assert len(workers - set(client.run(os.getpid).values())) >= (2 if everyone else 1)
    assert (tmp_path / "fits").stat().st_size > split.k
    for name in ["table", "predictions", "tests", "failures"]:
        pd.testing.assert_frame_equal(getattr(there, name), getattr(here, name))
    assert there.notes == here.notes


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_analysis_is_the_same_though_a_worker_is_killed_half_way(client, highways):
    here, victims = cw.analyse(highways), list(client.run(os.getpid).values())[:1]

    def kill_half_way(done, step):
        if (done or 0) > 0.5 and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    with joblib.parallel_config(backend="dask"):
        there = cw.analyse(highways, progress=kill_half_way)
    assert (victims, there.notes) == ([], here.notes)
    pd.testing.assert_frame_equal(there.comparison.table, here.comparison.table)
    pd.testing.assert_frame_equal(there.ranking, here.ranking)
