"""An ordinary Firefox, driven by WebDriver BiDi. Playwright needs a build of its own, which Debian does not have."""

import contextlib
import json
import re
import subprocess
import time

import websocket

from lab import free_port


@contextlib.contextmanager
def firefox(profile, address):
    """Open a page, and yield a function that waits until a JavaScript expression is true."""
    # Whatever would leave this machine goes to a proxy that is not there.
    proxy = {"type": 1, "http": "127.0.0.1", "ssl": "127.0.0.1", "failover_direct": False, "allow_bypass": False}
    proxy |= dict.fromkeys(("http_port", "ssl_port"), free_port())
    lines = (f'user_pref("network.proxy.{name}", {json.dumps(value)});\n' for name, value in proxy.items())
    (profile / "user.js").write_text("".join(lines))
    log = profile / "firefox.log"
    command = ["firefox-esr", "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    with log.open("w") as output:
        program = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        listening = _until(lambda: re.search(r"ws://127\.0\.0\.1:\d+", log.read_text()), "Firefox starts")
        socket = websocket.create_connection(f"{listening[0]}/session", suppress_origin=True, timeout=120)

        def ask(method, **params):
            socket.send(json.dumps({"id": 1, "method": method, "params": params}))
            reply = json.loads(socket.recv())
            assert reply["type"] == "success", reply
            return reply["result"]

        def is_true(expression):
            reply = ask("script.evaluate", expression=f"!!({expression})", target={"context": tab}, awaitPromise=False)
            return reply["type"] == "success" and reply["result"]["value"]

        ask("session.new", capabilities={})
        tab = ask("browsingContext.create", type="tab")["context"]
        ask("browsingContext.navigate", context=tab, url=address, wait="complete")
        yield lambda expression: _until(lambda: is_true(expression), expression)
    finally:
        program.terminate()
        program.wait(60)


def _until(condition, what):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, what
        time.sleep(0.2)
    return found
