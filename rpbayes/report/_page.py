"""The report as one HTML file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import jinja2

from rpbayes import __version__
from rpbayes._core import Remark

from ._blocks import Account, Block, Section
from ._opening import Opening, opening, pictures_in


@dataclass(frozen=True)
class Report:
    """`answer` is what each step found, in the order of the steps."""

    title: str
    description: str
    opening: Opening
    answer: list[Block]
    sections: list[Section]
    footer: str


def assemble(
    title: str, description: str, seed: int, accounts: list[Account], warnings: list[Remark]
) -> Report:
    findings = [
        replace(finding, picture=finding.picture or next(pictures_in(account.sections), None))
        for account in accounts
        for finding in account.findings
    ]
    answer = [block for account in accounts for block in account.answer]
    sections = [section for account in accounts for section in account.sections]
    footer = (
        f"Made by rpbayes {__version__} with seed {seed}. P10 is the low value throughout. To zoom "
        "into logs or step through volumes, run `rpbayes view` on this folder."
    )
    first_screen = opening(findings, warnings, sections)
    return Report(title, description, first_screen, answer, sections, footer)


def render(report: Report) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html").render(
        report=report,
        opening=report.opening,
        answer=sorted(report.answer, key=lambda block: not isinstance(block, str)),
        sections=sorted(report.sections, key=lambda section: section.order),
    )
