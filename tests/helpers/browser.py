"""Drives headless Chromium over its debugging pipe."""

import base64
import json
import os
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-pipe",
    *["--no-sandbox"] * (os.geteuid() == 0),
]


class DevTools:
    """Chromium's debugging protocol over a pipe: JSON messages, each ended by a zero byte."""

    def __init__(self, process):
        self.process, self.session = process, {}
        self.events, self.pending, self.count = [], b"", 0

    def receive(self):
        while b"\0" not in self.pending:
            if not (chunk := self.process.stdout.read1()):
                raise RuntimeError("The browser stopped.")
            self.pending += chunk
        text, _, self.pending = self.pending.partition(b"\0")
        if "method" in (message := json.loads(text)):
            self.events.append(message)
        return message

    def call(self, method, **params):
        self.count += 1
        message = {"id": self.count, "method": method, "params": params} | self.session
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while (reply := self.receive()).get("id") != self.count:
            pass
        if "error" in reply:
            raise RuntimeError(f"{method} failed: {reply['error']}")
        return reply["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def open(self, url, width=1366, height=768):
        """Loads a page in a new tab, and waits until it has stopped asking for more."""
        self.session, self.events = {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Network", "Runtime", "Log"):
            self.call(f"{domain}.enable")
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Page.setLifecycleEventsEnabled", enabled=True)
        page = self.call("Page.navigate", url=url)
        if "errorText" in page:
            raise RuntimeError(f"The page did not open: {page['errorText']}")
        while not any(
            event["name"] == "networkIdle" and event["loaderId"] == page["loaderId"]
            for event in self.seen("Page.lifecycleEvent")
        ):
            self.receive()

    def value(self, expression):
        found = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        if "exceptionDetails" in found:
            raise RuntimeError(f"{expression}: {found['result'].get('description')}")
        return found["result"].get("value")

    def wait_for(self, expression, seconds=60):
        end = time.monotonic() + seconds
        while not self.value(expression):
            if time.monotonic() > end:
                raise TimeoutError(expression)
            time.sleep(0.05)

    def screenshot(self, path):
        Path(path).write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))

    def faults(self, allowed):
        """Errors so far, and requests for any address that does not begin with `allowed`."""
        requests = [x["request"]["url"] for x in self.seen("Network.requestWillBeSent")]
        log = [x["entry"] for x in self.seen("Log.entryAdded")]
        console = self.seen("Runtime.consoleAPICalled")
        return [
            *(f"Request: {x}" for x in requests if not x.startswith((allowed, "data:", "blob:"))),
            *(f"Console error: {x['text']}" for x in log if x["level"] == "error"),
            *(f"Console error: {x['args']}" for x in console if x["type"] == "error"),
            *(f"Exception: {x['exceptionDetails']}" for x in self.seen("Runtime.exceptionThrown")),
        ]


def find():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        # The browser reads commands from descriptor 3 and answers on 4.
        shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
        command = [*shell, find(), *FLAGS, f"--user-data-dir={profile}"]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, process_group=0) as process:
            try:
                yield DevTools(process)
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
