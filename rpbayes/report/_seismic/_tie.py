"""Well ties and their wavelet."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import remarks
from rpbayes.seismic import JointTie, options_of, tie_verdict

from .._blocks import Account, Block, Bullets, Folded, Rank, Section, Table, number, picture, span

_UNFOLDED = 3


def ties(joint: JointTie, given: xr.Dataset | None) -> Account:
    """`given` is the wavelet, if that was read from a file."""
    sections = [_ties_section(joint)]
    if joint.wavelet is not None:
        sections.append(_wavelet_section(joint.wavelet, given))
    return Account.of(Rank.MODEL, [_in_words(joint.ties, joint.wavelet)], sections)


def _in_words(ties: Sequence[xr.Dataset], wavelet: xr.Dataset | None) -> list[str]:
    scores = [tie.attrs["correlation"] for tie in ties if tie.attrs["usable"]]
    poor = sum(tie.attrs["usable"] and tie.attrs["verdict"] == "poor" for tie in ties)
    if wavelet is None:
        best = max(tie.attrs["correlation"] for tie in ties)
        return [f"No well ties (the best correlation is {best:.2f}), so there is no wavelet."]
    reach = span(scores, ".2f")
    if poor:
        who = f"With their times taken as given, {len(scores) - poor} of {len(ties)} wells tie well"
        tied = f"{who} to the seismic; correlations are {reach}."
    elif len(ties) == 1:
        tied = f"{ties[0].attrs['name']} ties to the seismic, with a correlation of {reach}."
    else:
        who = f"Of {len(ties)} wells, {len(scores)} can be tied"
        tied = f"{who} to the seismic, with a correlation of {reach}."
    attrs = wavelet.attrs
    noise = span(wavelet["noise_share"].values, ".0%")
    error = f" ± {attrs['phase_error']:.0f}" if attrs["phase_error"] else ""
    kind = "80% likelihood interval; " if error else ""
    phase = (
        f"The wavelet's phase is {attrs['phase']:z.0f}{error} degrees ({kind}{attrs['polarity']} "
        f"polarity), and noise is {noise} of the traces' energy."
    )
    return [tied, phase]


def tie_notes(tie: xr.Dataset) -> list[str]:
    return [*map(str, remarks(tie, "note")), _stretch(tie)]


def _ties_section(joint: JointTie) -> Section:
    everyone = [*joint.ties, *joint.blind]
    blocks: list[Block] = [_tie_table(joint.ties, joint.blind)]
    for index, tie in enumerate(everyone):
        name = tie.attrs["name"]
        caption = (
            f"{name}. Left: time against depth, the correction to the sonic, and the tie's "
            "correlation (line) among those of wrong traces. Right: the logs in time, and the "
            "synthetic beside the trace at one scale."
        ) + ("" if tie["used"].all() else " Shaded times are not compared.")
        verdict = str(tie_verdict(tie, blind=index >= len(joint.ties)))
        detail: list[Block] = [verdict, picture(plot.tie(tie)[0], caption), Bullets(tie_notes(tie))]
        title = f"{name}: {tie.attrs['verdict']}, {tie.attrs['correlation']:.2f}"
        blocks += [Folded(title, detail)] if len(everyone) > _UNFOLDED else detail
    return Section("Well ties", blocks, 22)


def _wavelet_section(wavelet: xr.Dataset, given: xr.Dataset | None) -> Section:
    caption = "The trace that a unit reflection makes, and its spectrum."
    if "wavelet_band" in wavelet:
        caption += " The band is the posterior's P10 to P90 at each lag."
    table: Block = _noise_table(wavelet)
    if wavelet.sizes["angle"] > 6:
        table = Folded("Phase and noise at each angle", [table])
    figure = picture(plot.wavelet(wavelet)[0], caption)
    return Section("Wavelet", [figure, table, *map(str, remarks(given, "note"))], 23)


def _stretch(tie: xr.Dataset) -> str:
    options = options_of(tie)
    if not (options.max_stretch and options.max_shift):
        return "No stretch was tried."
    gain = max(tie.attrs["stretch_gain"], 0)
    usual = max(np.quantile(tie["wrong_gain"], 0.9), 0)
    text = (
        f"removes {gain:.0%} of the misfit, against {usual:.0%} or less on nine wrong traces in ten"
    )
    lateral_shifts = 2 if options.search_radius else 0
    if tie.attrs["shifts"] - lateral_shifts > 1:
        return f"The stretch is kept: it {text}."
    return f"No stretch is used, since noise could explain its gain: it {text}."


def _tie_table(ties: Sequence[xr.Dataset], blind: Sequence[xr.Dataset]) -> Table:
    rows = []
    for index, tie in enumerate([*ties, *blind]):
        attrs = tie.attrs
        time = tie["time"].values
        wrong = tie["wrong_correlation"].values
        name = attrs["name"] + (" (blind)" if index >= len(ties) else "")
        window = f"{time[0]:.0f} to {time[-1]:.0f}"
        chance = f"{np.median(wrong):.2f} / {wrong.max():.2f}"
        match = [number(attrs["correlation"], 2), chance, number(attrs["pep"], 2)]
        timing = [number(attrs["shift"], 1), f"{attrs['stretch']:.1%}"]
        wavelet = [number(attrs.get("own_phase", attrs["phase"]), 0), number(attrs["scale"], 2)]
        rows.append([name, window, *match, *timing, *wavelet, attrs["verdict"]])
    columns = ["Well", "Window (ms)", "Correlation", "Wrong traces", "PEP", "Shift (ms)"]
    return Table(
        [*columns, "Stretch", "Own phase", "Scale", "Verdict"],
        rows,
        f"Wrong traces: the median and the best correlation that the same search reaches on "
        f"{wrong.size} traces that the logs did not make. PEP is the share of the trace's energy "
        "that the synthetic predicts. A positive shift moves the logs later. Stretch is the "
        "greatest change to any interval's time. Own phase is in degrees, from that well alone. "
        "Scale is the trace's strength against the synthetic's.",
    )


def _noise_table(wavelet: xr.Dataset) -> Table:
    keys = ("angle", "phase", "misfit", "noise", "noise_share", "parameters")
    rows = [
        [f"{angle:g}", number(phase, 0), *map(number, levels), f"{share:.0%}", number(spent, 1)]
        for angle, phase, *levels, share, spent in np.transpose([wavelet[key] for key in keys])
    ]
    return Table(
        ["Angle", "Phase (degrees)", "Misfit", "Noise", "Noise, share of energy", "Numbers fitted"],
        rows,
        "Misfit is the RMS of trace less synthetic. Noise is what to expect at a trace that was "
        "not fitted: it is larger, by what the wavelet and the shifts have absorbed.",
    )
