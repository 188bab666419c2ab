"""Writes the API reference and the page of commands from the docstrings.

python docs/scripts/reference.py
"""

import inspect
import re
import textwrap
import typing
from importlib import import_module
from pathlib import Path

import rpbayes
from rpbayes import cli

REFERENCE = Path(__file__).resolve().parents[1] / "reference"
HEADER = "<!-- Written by docs/scripts/reference.py. Edit the docstrings, not this page. -->\n"
COMMANDS = ("example", "inspect", "calibrate", "run", "predict", "view", "export", "models")
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)


def prose(text):
    """Keeps <, > and * outside code from being read as markup."""
    parts = re.split(r"(`[^`]*`)", text.replace("``", "`"))
    return "".join(
        x if x[:1] == "`" else re.sub(r"([*<])", lambda m: f"&#{ord(m[1])};", x) for x in parts
    )


def paragraphs(text):
    blocks = []
    for block in filter(str.strip, text.strip("\n").split("\n\n")):
        if block.startswith((">>>", "    ")):
            language = "pycon" if block.startswith(">>>") else "text"
            blocks.append(f"```{language}\n{textwrap.dedent(block)}\n```")
        else:
            blocks.append(prose(block))
    return "\n\n".join(blocks)


def entries(text):
    """Each name of a section of parameters, and what is said of it."""
    for name, body in re.findall(r"^(\S.*)((?:\n {4}.*)*)", text, re.MULTILINE):
        yield name, prose(" ".join(body.split())).replace("|", "\\|")


def parts_of(thing):
    first, *rest = SECTION.split(inspect.cleandoc(thing.__doc__ or ""))
    return first, dict(zip(rest[::2], rest[1::2], strict=True))


def signature(name, thing):
    """Without annotations. Defaults are shown if they are plain values."""

    def shown(parameter):
        plain = isinstance(parameter.default, str | float | int | tuple | None)
        default = parameter.default if plain or parameter.default is parameter.empty else ...
        return parameter.replace(annotation=parameter.empty, default=default)

    try:
        own = [shown(x) for x in inspect.signature(thing).parameters.values() if x.name != "self"]
    except ValueError:
        return name
    text = f"{name}{inspect.Signature(own)}".replace("=Ellipsis", "=...")
    return textwrap.fill(text, 96, subsequent_indent="    ", break_on_hyphens=False)


def described(name, thing, level="##"):
    heading = f"{level} `{name}`"
    if not (inspect.isclass(thing) or inspect.isfunction(thing)):
        return f"{heading}\n\nSee [the physics functions](../models.md#records-and-tables)."
    first, sections = parts_of(thing)
    lines = [heading, f"```text\n{signature(name, thing)}\n```", paragraphs(first)]
    for title, text in sections.items():
        if title == "Parameters":
            rows = "".join(f"\n| `{key}` | {said} |" for key, said in entries(text))
            lines.append(f"| Parameter | Meaning |\n|---|---|{rows}")
        elif title == "Returns":
            lines += [f"Returns `{kind}`. {said}".strip() for kind, said in entries(text)]
        else:
            lines += [f"**{title}**", paragraphs(text)]
    for key, member in vars(thing).items() if inspect.isclass(thing) else ():
        if inspect.isfunction(member) and member.__doc__ and not key.startswith("_"):
            lines.append(described(f"{name}.{key}", member, "###"))
    return "\n\n".join(lines)


def api_pages():
    pages, homes = {}, {}
    for package in rpbayes._PACKAGES:
        module = import_module(f"rpbayes.{package}")
        things = {name: getattr(module, name) for name in module.__all__}
        homes |= {id(thing): package for thing in things.values()}
        opening = [f"# `rpbayes.{package}`", HEADER + prose(module.__doc__.split("\n\n")[0])]
        pages[f"api/{package}.md"] = [*opening, *(described(*x) for x in things.items())]
    rows, own = [], []
    for name in rpbayes.__all__:
        thing = getattr(rpbayes, name)
        home = f"{homes[id(thing)]}.md" if id(thing) in homes else ""
        own += [] if home else [described(name, thing)]
        summary = prose(" ".join(parts_of(thing)[0].split("\n\n")[0].split()))
        rows.append(f"| [`{name}`]({home}#{name.lower()}) | {summary} |")
    packages = ", ".join(f"[`{name}`]({name}.md)" for name in rpbayes._PACKAGES)
    pages["api/rpbayes.md"] = [
        "# Python API",
        f"{HEADER}The names below are imported from `rpbayes` itself. Its packages have more:\n"
        f"{packages}.",
        "\n".join(["| Name | What it is for |", "|---|---|", *rows]),
        *own,
    ]
    return pages


def command(name):
    function = getattr(cli, name)
    first, sections = parts_of(function)
    said, rows = dict(entries(sections["Parameters"])), []
    hints = typing.get_type_hints(function, include_extras=True)
    for key, parameter in inspect.signature(function).parameters.items():
        extra = next(iter(getattr(hints[key], "__metadata__", ())), None)
        flags = [key.upper()]
        if parameter.kind is parameter.KEYWORD_ONLY:
            flags = [*((extra and extra.name) or [f"--{key.replace('_', '-')}"])]
            flags += (extra and extra.negative) or ()
        rows.append(f"| {', '.join(f'`{x}`' for x in flags)} | {said.get(key) or extra.help} |")
    table = "\n".join(["| Argument | Meaning |", "|---|---|", *rows])
    return f"## `rpbayes {name}`\n\n{paragraphs(first)}\n\n{table}"


def pages():
    opening = ["# Commands", f"{HEADER}`rpbayes COMMAND --help` prints the same."]
    found = api_pages() | {"commands.md": [*opening, *map(command, COMMANDS)]}
    return {REFERENCE / name: "\n\n".join(parts) + "\n" for name, parts in found.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
