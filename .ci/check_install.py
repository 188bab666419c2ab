"""Checks an installed package and its result. Usage: check_install.py wheel|git RESULT"""

import json
import sys
from importlib.metadata import distribution
from pathlib import Path

import rpbayes

kind, result = sys.argv[1], Path(sys.argv[2])
package = Path(rpbayes.__file__).resolve()
assert package.is_relative_to(Path(sys.prefix).resolve()), f"{package} is not the installed copy"
origin = json.loads(distribution("rpbayes").read_text("direct_url.json"))
assert {"wheel": "archive_info", "git": "vcs_info"}[kind] in origin, origin

summary = json.loads((result / "summary.json").read_bytes())
assert summary["answer"], "summary.json has no answer"
assert len(summary["calibrate"]["ranking"]) == 6, "six models should be ranked"
page = (result / "report.html").read_text(encoding="utf-8")
assert summary["title"] in page, "report.html lacks the title"
assert "<img" in page, "report.html has no figure"
print(f"The {kind} install ran the study.")
