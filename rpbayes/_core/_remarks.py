"""Notes and warnings that travel with a result.

A Dataset keeps them as lines of text in its attributes `notes` and `warnings`. Its attribute
`remarks` holds, as JSON, the parts of each line.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, replace
from typing import Any, Literal

from ._scores import NOMINAL_COVERAGE, coverage_verdict

type Severity = Literal["note", "warning"]
_ATTRIBUTES: dict[Severity, str] = {"note": "notes", "warning": "warnings"}


@dataclass(frozen=True)
class Remark:
    """Something that was assumed or done (a note), or a reason to doubt a result (a warning).

    ``str(remark)`` is the sentence that the report shows.

    Parameters
    ----------
    kind
        What it is about, such as ``"coverage"`` or ``"extrapolation"``. Remarks of one kind differ
        only in their subject and figures.
    severity
        ``"note"`` or ``"warning"``.
    subject
        The well, model or property that it concerns, if any.
    text
        What was found, in whole sentences.
    remedy
        What to do about it, if anything can be done.
    conservative
        Whether the fault is on the safe side, as with intervals that are too wide.

    Examples
    --------
    >>> print(rpbayes.Remark("tie", "warning", "A-1", "A-1 ties at 0.3.", "Try a longer window."))
    A-1 ties at 0.3. Try a longer window.
    """

    kind: str
    severity: Severity
    subject: str
    text: str
    remedy: str = ""
    conservative: bool = False

    def __str__(self) -> str:
        return " ".join(f"{self.text} {self.remedy}".strip().splitlines())


def note(kind: str, text: str, *, subject: str = "") -> Remark:
    return Remark(kind, "note", subject, text)


def warning(kind: str, text: str, remedy: str = "", *, subject: str = "") -> Remark:
    return Remark(kind, "warning", subject, text, remedy)


def about(subject: str, given: Iterable[Remark]) -> list[Remark]:
    """The remarks headed by their subject, for a list that covers several wells or models."""
    return [replace(each, subject=subject, text=f"{subject}: {each.text}") for each in given]


def coverage_warnings(
    held: float,
    what: str,
    *,
    subject: str = "",
    if_narrow: str = "Do not rely on them.",
    if_wide: str = "",
    independent_cases: int | None = None,
) -> list[Remark]:
    """A warning if P10-P90 holds too small or too large a fraction of `what`; else none."""
    if (verdict := coverage_verdict(held, independent_cases)) is None:
        return []
    text = (
        f"P10-P90 holds {held:.0%} of {what} and should hold {NOMINAL_COVERAGE:.0%}, so the "
        f"intervals are {verdict}."
    )
    too_wide = held > NOMINAL_COVERAGE
    remedy = if_wide if too_wide else if_narrow
    return [Remark("coverage", "warning", subject, text, remedy, conservative=too_wide)]


def remarks(result: Any, severity: Severity | None = None) -> list[Remark]:
    """The notes and warnings of a well or of any result.

    Parameters
    ----------
    result
        What a call of rpbayes returned, or a result that was stored.
    severity
        ``"note"`` or ``"warning"`` to get only those.

    Examples
    --------
    >>> import xarray as xr
    >>> result = xr.Dataset(attrs={"notes": "Depth is taken as vertical.", "warnings": ""})
    >>> [(each.severity, each.text) for each in rpbayes.remarks(result)]
    [('note', 'Depth is taken as vertical.')]
    """
    if isinstance(attributes := getattr(result, "attrs", None), Mapping):
        held = _from_attributes(attributes)
    else:
        held = list(getattr(result, "remarks", ()))
    return [each for each in held if severity in (None, each.severity)]


def _from_attributes(attributes: Mapping[str, Any]) -> list[Remark]:
    """The lines decide what there is. One whose parts were not stored is of the kind `general`."""
    try:
        stored = [Remark(*parts) for parts in json.loads(attributes.get("remarks", "[]"))]
    except (TypeError, ValueError):  # The user's own attribute of that name.
        stored = []
    known = {(each.severity, str(each)): each for each in stored}
    return [
        known.get((severity, line)) or Remark("general", severity, "", line)
        for severity, key in _ATTRIBUTES.items()
        for line in str(attributes.get(key, "")).splitlines()
    ]


def remark_attributes(given: Iterable[Remark]) -> dict[str, str]:
    """The attributes that hold these remarks, each once."""
    unique = {(each.severity, str(each)): each for each in given}
    lines = {
        key: "\n".join(line for own, line in unique if own == severity)
        for severity, key in _ATTRIBUTES.items()
    }
    return lines | {"remarks": json.dumps([astuple(each) for each in unique.values()])}


def with_remarks[T](result: T, given: Iterable[Remark]) -> T:
    """A copy of the Dataset or DataArray, with these remarks after its own."""
    attributes = remark_attributes([*remarks(result), *given])
    return result.assign_attrs(attributes)  # type: ignore[attr-defined]
