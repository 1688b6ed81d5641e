import joblib
import pandas as pd
import pytest

import crashwidgets as cw

distributed = pytest.importorskip("distributed")


def test_the_same_call_runs_on_worker_processes(highways):
    models = {
        "tree": cw.M5Tree("crashes ~ aadt + length"),
        "net": cw.NeuralNet("crashes ~ aadt + length", hidden=2),
        "typo": cw.M5Tree("crashes ~ adt"),
    }
    here = cw.compare(models, highways)
    # The scheduler opens a port for its health check even without a dashboard, so that is bound to loopback too.
    on_loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **on_loopback) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        there = cw.compare(models, highways)
        tasks_run = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(tasks_run.values()) > 0
    for name in ["table", "predictions", "tests", "failures"]:
        pd.testing.assert_frame_equal(getattr(there, name), getattr(here, name))
    assert there.notes == here.notes
