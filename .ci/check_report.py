"""Opens a report in headless Chromium. Usage: check_report.py REPORT

Fails on a console error, a broken image, or a request for anything but the page itself.
"""

import signal
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent / "tests" / "helpers"))
import browser

IMAGES = "[...document.images].map(x => ({alt: x.alt, shown: x.complete && x.naturalWidth > 0}))"


def main(report):
    if not browser.find():
        return print("Skipped opening the report: Chromium is not on PATH.")
    signal.signal(signal.SIGALRM, lambda *_: sys.exit("The browser did not finish in time."))
    signal.alarm(120)
    with browser.chromium() as page:
        page.open(url := Path(report).resolve().as_uri())
        images = page.value(IMAGES)
        print(f"Opened the report, with {len(images)} images.")
        broken = [f"Broken image: {x['alt']}" for x in images if not x["shown"]]
        return (
            "\n".join([*["The page has no image"] * (not images), *broken, *page.faults(url)]) or 0
        )


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
