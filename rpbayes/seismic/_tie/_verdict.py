"""Why a tie is good, doubtful or poor, in words."""

from __future__ import annotations

import xarray as xr

from rpbayes._core import Remark, listing, note, warning

from ._options import options_of

WHAT_TO_TRY = (
    "Check each well's position, and the datum and units of its checkshots. Then try a larger "
    "`max_shift`, a `search_radius`, a `window` where logs and seismic are good, or despiked logs. "
    "If the times are known to be right, give `tied = true`"
)


def tie_verdict(tie: xr.Dataset, blind: bool) -> Remark:
    """A note for a good tie, and otherwise a warning."""
    attrs, wrong, options = tie.attrs, tie["wrong_correlation"].values, options_of(tie)
    name, matched = attrs["name"], round(attrs["chance"] * (wrong.size + 1)) - 1
    text = f"{name} ties at a correlation of {attrs['judged_correlation']:.2f}"
    beaten = f"{matched} of {wrong.size} wrong traces tie as well"
    if attrs["verdict"] == "good":
        best = f"the best of {wrong.size} wrong traces reaches {wrong.max():.2f}"
        text += f". Under the same search, {beaten if matched else best}."
        return note("tie", text, subject=name)
    if attrs["verdict"] == "doubtful":
        text += f", but does not clearly beat chance: {beaten}."
        return warning("tie", text, "Try a longer window.", subject=name)
    low = attrs["judged_correlation"] < options.min_correlation
    reasons = [f"it is below {options.min_correlation:g}"] if low else []
    if attrs["chance"] > options.max_chance:
        reasons.append(f"it does not beat chance, since {beaten}")
    fate = "Its times are not to be trusted" if blind else "The well is left out"
    remedy = "" if low else "Try a longer window, or raise `max_chance` to use it all the same."
    if attrs["usable"] or (blind and not options.max_shift):
        fate, remedy = "Its times are taken as given, and its misfit counts as noise", ""
    text += f", which is poor: {listing(reasons)}. {fate}."
    return warning("tie", text, remedy, subject=name)
