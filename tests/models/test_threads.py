import threading

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import crashwidgets as cw
from crashwidgets.models._progress import Cancelled, checkpoint, listen
from crashwidgets.models._threads import one_thread, side_by_side
from crashwidgets.models.trees.poisson import _model


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_fits_that_overlap_give_the_threads_back():
    with one_thread():
        assert blas_threads() == {1}
    with threadpool_limits(2, "blas"):
        before, first, second = blas_threads(), one_thread(), one_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == before


def test_cancelling_stops_the_parts_that_run_and_starts_no_more():
    started, both = [], threading.Barrier(3)

    def endless(index):
        started.append(index)
        both.wait()
        while True:
            checkpoint(0.5, "Working")

    def cancel(done, step):
        both.wait()
        raise Cancelled

    threads = set(threading.enumerate())
    with pytest.raises(Cancelled), listen(cancel):
        side_by_side(endless, 10, 2, "Working")
    assert sorted(started) == [0, 1]
    assert set(threading.enumerate()) <= threads


def test_a_part_that_fails_raises_its_own_error():
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda index: 1 / (index - 2), 4, 2, "Working")


def test_a_poisson_tree_does_not_depend_on_its_threads(monkeypatch):
    roads, model = cw.datasets.load_highways(), cw.PoissonTree("crashes ~ aadt + speed_98", exposure="length", cp=0)
    alone, shares = model.fit(roads), []
    monkeypatch.setattr(_model, "_threads_for", lambda rows: 3)
    together = model.fit(roads, progress=lambda done, step: shares.append(done))
    pd.testing.assert_frame_equal(together.complexity, alone.complexity, check_exact=True)
    assert (np.diff(shares) >= -1e-12).all()
    assert shares[-1] == pytest.approx(1)
