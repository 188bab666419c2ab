"""The report as one HTML file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import jinja2

from rpbayes import __version__

from ._blocks import Account
from ._opening import Opening, pictures_in


def assemble(accounts: list[Account]) -> Account:
    """Those of all the steps as one. A finding without a picture takes its step's first."""
    findings = [
        replace(finding, picture=finding.picture or next(pictures_in(account.sections), None))
        for account in accounts
        for finding in account.findings
    ]
    answer = [block for account in accounts for block in account.answer]
    sections = [section for account in accounts for section in account.sections]
    return Account(answer, sections, findings)


def render(title: str, description: str, seed: int, opening: Opening, account: Account) -> str:
    footer = (
        f"Made by rpbayes {__version__} with seed {seed}. P10 is the low value throughout. To zoom "
        "into logs or step through volumes, run `rpbayes view` on this folder."
    )
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html").render(
        title=title,
        description=description,
        opening=opening,
        answer=sorted(account.answer, key=lambda block: not isinstance(block, str)),
        sections=sorted(account.sections, key=lambda section: section.order),
        footer=footer,
    )
