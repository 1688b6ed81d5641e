"""Work spread over a Dask cluster of separate processes, which lives through the death of one of them."""

import os
import signal

import joblib
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.checks._ladder import choose_model
from crashwidgets.comparison._cross_validation import watch_scores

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


@pytest.mark.parametrize("victims", [1, 2])
def test_a_comparison_is_the_same_though_workers_are_killed_half_way(client, highways, victims):
    """With both workers gone, so is every copy of the table that they held."""
    models = {
        "tree": cw.M5Tree("crashes ~ aadt + length"),
        "net": cw.NeuralNet("crashes ~ aadt + length", hidden=2),
        "typo": cw.M5Tree("crashes ~ adt"),
    }
    split, killed = cw.KFold(8, by="site", repeats=3), []
    here = cw.compare(models, highways, split)

    def kill(table, done, total):
        if done == total // 2:
            killed.extend(sorted(client.run(os.getpid).values())[:victims])
            for worker in killed:
                os.kill(worker, getattr(signal, "SIGKILL", signal.SIGTERM))

    with joblib.parallel_config(backend="dask"), watch_scores(kill):
        there = cw.compare(models, highways, split)
    client.wait_for_workers(2, timeout=120)
    assert len(killed) == victims
    assert not set(killed) & set(client.run(os.getpid).values())
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    for name in ["table", "predictions", "tests", "failures"]:
        pd.testing.assert_frame_equal(getattr(there, name), getattr(here, name))
    assert there.notes == here.notes


def test_the_ladder_chooses_the_same_model_on_workers(client, highways):
    roles = {"traffic": "aadt", "length": "length", "site": "site", "inputs": ["shoulder_width", "speed_sd"]}
    here = choose_model(highways, "crashes", **roles)
    with joblib.parallel_config(backend="dask"):
        there = choose_model(highways, "crashes", **roles)
    assert (there.chosen, there.notes) == (here.chosen, here.notes)
    for name, fit in here.fits.items():
        pd.testing.assert_series_equal(there.fits[name].predict(highways), fit.predict(highways))
