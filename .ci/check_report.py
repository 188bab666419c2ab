"""Opens a report in headless Chromium. Usage: check_report.py BROWSER REPORT

Fails on a console error, a broken image, or a request for anything but the page itself.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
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
IMAGES = "[...document.images].map(x => ({alt: x.alt, shown: x.complete && x.naturalWidth > 0}))"


class DevTools:
    """Chromium's debugging protocol over a pipe: JSON messages, each ended by a zero byte."""

    def __init__(self, process):
        self.process, self.session = process, {}
        self.events, self.pending, self.count = [], b"", 0

    def receive(self):
        while b"\0" not in self.pending:
            if not (chunk := self.process.stdout.read1()):
                raise SystemExit("The browser stopped.")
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
            raise SystemExit(f"{method} failed: {reply['error']}")
        return reply["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event["method"] == method]


def faults(tools, url):
    target = tools.call("Target.createTarget", url="about:blank")
    tools.session = tools.call("Target.attachToTarget", **target, flatten=True)
    for domain in ("Page", "Network", "Runtime", "Log"):
        tools.call(f"{domain}.enable")
    tools.call("Page.setLifecycleEventsEnabled", enabled=True)
    page = tools.call("Page.navigate", url=url)
    if "errorText" in page:
        return [f"The page did not open: {page['errorText']}"]
    while not any(
        event["name"] == "networkIdle" and event["loaderId"] == page["loaderId"]
        for event in tools.seen("Page.lifecycleEvent")
    ):
        tools.receive()
    images = tools.call("Runtime.evaluate", expression=IMAGES, returnByValue=True)
    images = images["result"]["value"]
    requests = [x["request"]["url"] for x in tools.seen("Network.requestWillBeSent")]
    log = [x["entry"] for x in tools.seen("Log.entryAdded")]
    console = tools.seen("Runtime.consoleAPICalled")
    print(f"Opened the report, with {len(images)} images.")
    return [
        *["The page has no image"] * (not images),
        *(f"Broken image: {x['alt']}" for x in images if not x["shown"]),
        *(f"Request: {x}" for x in requests if x != url and not x.startswith("data:")),
        *(f"Console error: {x['text']}" for x in log if x["level"] == "error"),
        *(f"Console error: {x['args']}" for x in console if x["type"] == "error"),
        *(f"Exception: {x['exceptionDetails']}" for x in tools.seen("Runtime.exceptionThrown")),
    ]


def main(browser, report):
    signal.signal(signal.SIGALRM, lambda *_: sys.exit("The browser did not finish in time."))
    signal.alarm(120)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        # The browser reads commands from descriptor 3 and answers on 4.
        shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
        command = [*shell, browser, *FLAGS, f"--user-data-dir={profile}"]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, process_group=0) as process:
            try:
                return "\n".join(faults(DevTools(process), Path(report).resolve().as_uri())) or 0
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
