"""A job that dies shows its error, and the next one runs."""

import contextvars

import pytest

from crashwidgets.widgets.base._jobs import Job, Worker


def run(worker, work):
    results = []
    worker.start(Job("Working", work, lambda result, _: results.append(result)))
    assert worker.wait(30)
    return results


@pytest.mark.parametrize("error", [ValueError("bad"), SystemExit(1), BaseException("panic")])
def test_any_failure_is_shown_and_frees_the_next_job(error):
    reports, failures = [], []
    worker = Worker(reports.append, failures.append)

    def die():
        raise error

    assert run(worker, die) == []
    assert (failures, reports[-1]) == ([error], {})
    assert run(worker, lambda: 7) == [7]


def test_a_worker_that_cannot_reach_the_browser_still_frees_the_next_job():
    def report(progress):
        if not progress:
            raise LookupError("no parent message")

    worker = Worker(report, print)
    assert run(worker, lambda: 1) + run(worker, lambda: 2) == [1, 2]


def test_the_worker_has_the_context_of_the_message_that_started_it():
    parent = contextvars.ContextVar("parent")
    parent.set("message")
    assert run(Worker(lambda _: None, print), parent.get) == ["message"]
