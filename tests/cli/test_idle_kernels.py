"""Which kernels a real server ends, with its looks made by hand."""

import asyncio

import pytest
from jupyter_server.serverapp import ServerApp

from crashwidgets.cli import _idle_kernels
from crashwidgets.cli._idle_kernels import SETTING, IdleKernels

BENCH = "import types; bench = types.SimpleNamespace(can_end=lambda: {})"


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    made = ServerApp(root_dir=str(tmp_path))
    made.init_event_logger()
    made.init_configurables()
    return made


def test_only_a_workbench_that_is_alone_and_safe_is_ended(server):
    sessions, kernels, idle = server.session_manager, server.kernel_manager, IdleKernels(server)

    async def survives(looks):
        for _ in range(looks):
            await idle.look()
        return bool(kernels.list_kernel_ids())

    async def run(kernel, code):
        client = kernels.get_kernel(kernel).client()
        client.start_channels()
        await client.execute(code, reply=True, timeout=60)
        client.stop_channels()

    async def scenario():
        kernel = (await sessions.create_session("a", "a", "crashwidgets", "python3"))["kernel"]["id"]
        whole = _idle_kernels._LOOKS
        try:
            await run(kernel, BENCH.format(True))
            notebook = await sessions.create_session("b.ipynb", "b", "notebook", kernel_id=kernel)
            assert await survives(2 * whole)
            await sessions.update_session(notebook["id"], type="crashwidgets")
            assert await survives(whole)
            # A page that comes back starts the time afresh.
            kernels.notify_connect(kernel)
            assert await survives(2 * whole)
            kernels.notify_disconnect(kernel)
            assert await survives(whole)
            await run(kernel, BENCH.format(False))
            assert await survives(2)
            await run(kernel, BENCH.format(True))
            assert not await survives(1)
        finally:
            await kernels.shutdown_all(now=True)

    asyncio.run(scenario())


@pytest.mark.parametrize(("text", "minutes"), [("", 10), ("0", 0), ("1.5", 1.5), ("soon", 10), ("-1", 10)])
def test_the_time_is_a_setting(server, monkeypatch, text, minutes):
    monkeypatch.setenv(SETTING, text)
    assert IdleKernels(server)._minutes() == minutes
