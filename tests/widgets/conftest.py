import json

import pytest

import crashwidgets as cw


@pytest.fixture
def press():
    """Send a widget a request as the browser would, and return the reply with its binary content."""

    def request(widget, action, *buffers, **arguments):
        replies = []
        widget.send = lambda content, buffers=(): replies.append((json.loads(json.dumps(content)), buffers))
        widget._answer(widget, {"id": "1", "action": action, "args": arguments}, [memoryview(b) for b in buffers])
        assert widget.wait(60)
        return (replies[0][0]["result"], *replies[0][1]) if replies else None

    return request


@pytest.fixture
def fit_with():
    """Fill in a workbench's form, and press Fit."""

    def run(bench, model, **form):
        panel = bench.fit_panel
        panel._form = {**panel._form, "model": model, **form}
        assert panel.wait(60)
        return panel.run()

    return run


@pytest.fixture
def bench(highways):
    bench = cw.Workbench(highways)
    yield bench
    bench.close()
