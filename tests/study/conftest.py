import io
import json
import tomllib
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from html.parser import HTMLParser

import lasio
import numpy as np
import pandas as pd
import pytest
import tomli_w

from rpbayes.cli import main

QUICK = {"draws": 100, "tune": 150, "chains": 2, "retries": 0}
MARKUP = r"<script>alert(1)</script> $\x$ & co"


@dataclass
class Output:
    code: int
    out: str
    err: str


class Page(HTMLParser):
    """A report's tags, the addresses that it refers to, and its text in reading order."""

    def __init__(self, folder):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.addresses += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


class Result:
    def __init__(self, folder, output):
        assert output.code == 0, output.err
        self.folder, self.output, self.page = folder, output, Page(folder)
        text = (folder / "summary.json").read_text()
        self.summary = json.loads(text, parse_constant=lambda x: pytest.fail(f"{x} is not JSON"))
        self.study = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))


def rock(rows, seed, step):
    """Brine-filled quartz with a Krief exponent of 3.5, worked out without the package."""
    generator = np.random.default_rng(seed)
    porosity = generator.uniform(0.08, 0.28, rows)
    left = (1 - porosity) ** (3.5 / (1 - porosity))
    bulk = 37 * left + (1 - left) ** 2 / (porosity / 2.8 + (1 - porosity - left) / 37)
    density = 2.65 * (1 - porosity) + 1.06 * porosity
    noise = np.exp(generator.normal(0, 0.01, (3, rows)))
    return pd.DataFrame(
        {
            "DEPTH": 2000 + step * np.arange(rows),
            "PHIT": porosity,
            "VP": np.sqrt((bulk + 4 / 3 * 44 * left) / density) * noise[0],
            "VS": np.sqrt(44 * left / density) * noise[1],
            "RHOB": density * noise[2],
        }
    )


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    """Twelve plugs as a table; a log; and a log with an unknown name and a wrong unit."""
    folder = tmp_path_factory.mktemp("data")
    units = {"DEPTH": "m", "PHIT": "v/v", "VP": "km/s", "VS": "km/s", "RHOB": "g/cc"}
    plugs = rock(12, 1, 3.0).rename(columns=lambda name: f"{name} ({units[name]})")
    plugs.to_csv(folder / "plugs.csv", index=False)
    for name, changes in (("log", {}), ("odd", {"PHIT": ("XQ", "v/v"), "VP": ("VP", "m/s")})):
        file = lasio.LASFile()
        for column, values in rock(60, 2, 0.5).items():
            mnemonic, unit = changes.get(column, (column, units[column]))
            file.append_curve(mnemonic, values.to_numpy(), unit=unit)
        file.write(str(folder / f"{name}.las"), version=2)
    return folder


@pytest.fixture(scope="session")
def cli():
    def call(*arguments):
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            code = main([str(argument) for argument in arguments])
        return Output(code, out.getvalue(), err.getvalue())

    return call


@pytest.fixture(scope="session")
def produce(cli):
    """Runs a command that must succeed in writing a result folder."""
    return lambda *arguments, out: Result(out, cli(*arguments, "--out", out))


@pytest.fixture
def refused(cli, monkeypatch):
    """Runs a command that must stop with one message before any sampling, and gives the message."""

    def call(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr("nutpie.sample", lambda *_, **__: pytest.fail("Sampling started"))
            output = cli(*arguments)
        assert (output.code, output.out) == (2, "")
        assert output.err.startswith("Error: ")
        assert len(output.err.splitlines()) == 1
        return output.err

    return call


@pytest.fixture(scope="session")
def write_study(data):
    """Writes a quick study of the plugs. `well` and `calibrate` add keys; None drops a table."""

    def write(folder, well=(), calibrate=(), **others):
        content = {"wells": [{"path": str(data / "plugs.csv"), **dict(well)}], **others}
        if calibrate is not None:
            content["calibrate"] = {"models": ["krief"], "sampler": QUICK, **dict(calibrate)}
        (file := folder / "study.toml").write_text(tomli_w.dumps(content), encoding="utf-8")
        return file

    return write


@pytest.fixture(scope="session")
def result(tmp_path_factory, data, write_study, produce):
    """Two models, too briefly sampled to converge, with awkward names. Never to be changed."""
    folder = tmp_path_factory.mktemp("study")
    study = write_study(
        folder,
        title=MARKUP,
        description=MARKUP,
        seed=7,
        wells=[
            {"path": "plugs.csv", "name": MARKUP},
            {"path": "log.las", "name": f"../../{MARKUP}", "calibrate": False},
        ],
        calibrate={"models": ["hill", "krief"]},
        least_squares={},
        predict={"ignore": ["vp", "vs"]},
    )
    return produce("run", study, "--data", data, out=folder / "result")


@pytest.fixture(scope="session")
def contents():
    def read(folder):
        return {x.relative_to(folder): x.is_file() and x.read_bytes() for x in folder.rglob("*")}

    return read
