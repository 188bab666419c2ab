"""Which kind of depth a column holds, from every word that is said of it."""

from __future__ import annotations

import re
import unicodedata

from ._source import Column

_UNIT = r"(?:m|ft)?"
_VERTICAL = re.compile(r"tvd|\bvertical depth|\btrue vert|\bvert depth")
_FROM_SEA = re.compile(
    rf"tvd ?(ss|msl|srd|lat)|sstvd|sub ?sea|\bsea level|"
    rf"\b(depth)?{_UNIT}(ss|[ab]?msl|bsl|srd)\b|\belev(ation)?\b"
)
_MEASURED = re.compile(
    rf"\b(depth|top|base)?{_UNIT}md(r?kb|b?rt|df)?\b|\bmeas(ured)?(depth)?\b|along ?hole|\bahd\b"
)
# Every word of a depth's label is one of these, and one is of the first sort.
_NAMES = re.compile(
    rf"dep(th?)?s?|tdep|{_UNIT}(md|tvd)\w*|(depth|top|base)(md|tvd)\w*|sstvd|ahd|tops?|base|bottom|z|elev(ation)?|subsea"
)
_OTHERS = re.compile(
    rf"{_UNIT}(r?kb|b?rt|df|ss|[ab]?msl|bsl|srd|gl|lat)|m|ft|f|feet|met[er]{{2}}s|in|of|from|below|at"
    r"|meas|measured|true|vert|vertical|sub|sea|mean|level|along|hole|formation|fm|zone|marker|pick"
    r"|log|logger|loggers|driller|drillers|s|core|sample|plug"
)


def words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", label).casefold())


def is_depth(label: str) -> bool:
    """Whether a label names a depth down a well and nothing else, as `Top (m TVDSS)` does."""
    parts = words(label)
    others = [word for word in parts if not _NAMES.fullmatch(word)]
    return len(others) < len(parts) and all(map(_OTHERS.fullmatch, others))


def depth_kind(column: Column) -> str | None:
    """ "depth" if it is measured along the hole, "tvd" or "tvdss"; None if nothing says."""
    said = " ".join(words(f"{column.label} {column.unit}"))
    described = " ".join(words(column.description))
    if not (_VERTICAL.search(said) or _MEASURED.search(said)) and _VERTICAL.search(described):
        said += "" if _MEASURED.search(described) else f" {described}"
    vertical = bool(_VERTICAL.search(said))
    if _MEASURED.search(said) and not vertical:
        return "depth"
    if _FROM_SEA.search(said) or said.split()[:1] == ["z"]:
        return "tvdss"
    return "tvd" if vertical else None
