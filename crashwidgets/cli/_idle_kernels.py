"""Ending the kernel of a workbench that no page shows any more, as after the browser was closed.

The server counts a kernel's connections, so nothing depends on a page's timers, which a background tab slows.
"""

import math
import os
import queue
from typing import Any

from jupyter_core.utils import ensure_async
from tornado.ioloop import IOLoop, PeriodicCallback

SETTING = "CRASHWIDGETS_IDLE_MINUTES"
_MINUTES = 10.0
_LOOKS = 20
_SECONDS_FOR_AN_ANSWER = 30
# js/extension/src/panel.ts gives its sessions this type, and python.ts gives the workbench this name.
_SESSION_TYPE = "crashwidgets"
_QUESTION = "'bench' not in globals() or bench.can_end()"


class IdleKernels:
    """Looks at a server's kernels at intervals. Time is counted in looks, so none passes while the machine sleeps."""

    def __init__(self, server: Any) -> None:
        self._server = server
        self._looks_alone: dict[str, int] = {}

    def start(self) -> None:
        """Begin to look, unless the setting is 0."""
        if minutes := self._minutes():
            IOLoop.current().add_callback(PeriodicCallback(self.look, minutes * 60_000 / _LOOKS).start)

    async def look(self) -> None:
        """End each kernel that has been alone for the whole time, if that loses nothing."""
        self._looks_alone = {kernel: self._looks_alone.get(kernel, 0) + 1 for kernel in await self._alone()}
        for kernel in [kernel for kernel, looks in self._looks_alone.items() if looks > _LOOKS]:
            # A page may have come back while the kernel was answering.
            if await self._can_end(kernel) and (session := (await self._alone()).get(kernel)):
                self._server.log.info("Ending the kernel of %r, which no page is connected to.", session["path"])
                await self._server.session_manager.delete_session(session["id"])

    def _minutes(self) -> float:
        text = os.environ.get(SETTING, "").strip()
        try:
            minutes = float(text or _MINUTES)
        except ValueError:
            minutes = math.nan
        if 0 <= minutes < math.inf:
            return minutes
        self._server.log.warning("%s should be a number of minutes, not %r. Using %g.", SETTING, text, _MINUTES)
        return _MINUTES

    async def _alone(self) -> dict[str, dict[str, Any]]:
        """Give, by kernel, the workbenches that have no page, and that share their kernel with no notebook."""
        sessions = [one for one in await self._server.session_manager.list_sessions() if one["kernel"]]
        shared = {one["kernel"]["id"] for one in sessions if one["type"] != _SESSION_TYPE}
        return {
            one["kernel"]["id"]: one
            for one in sessions
            if one["kernel"]["id"] not in shared and one["kernel"].get("connections") == 0
        }

    async def _can_end(self, kernel_id: str) -> bool:
        if kernel_id not in self._server.kernel_manager:
            return False
        kernel = self._server.kernel_manager.get_kernel(kernel_id)
        if kernel.kernel_spec.language != "python" or not await ensure_async(kernel.is_alive()):
            return True
        client = kernel.client()
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        try:
            client.execute("", silent=True, allow_stdin=False, user_expressions={"answer": _QUESTION})
            reply = await ensure_async(client.get_shell_msg(timeout=_SECONDS_FOR_AN_ANSWER))
        except queue.Empty:
            return False
        finally:
            client.stop_channels()
        answer = reply["content"].get("user_expressions", {}).get("answer", {})
        return answer.get("data", {}).get("text/plain") == "True"
