"""[tie]: each well's times and trace, and the wavelet and noise that the inversions use."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from rpbayes._core import remarks
from rpbayes.report import Block, Bullets, Folded, Section
from rpbayes.report import tie as figures
from rpbayes.seismic import Placement, TieOptions, read_wavelet, tie_verdict, tie_wells

from .._folder import file_name
from .._step import Context, DataPath, Outcome, Step, register

_UNFOLDED = 3
_REPORTED = (
    "name", "verdict", "correlation", "pep", "chance", "phase", "phase_error", "polarity", "scale",
    "shift", "stretch", "distance", "own_correlation", "own_phase",
)  # fmt: skip


class Tie(TieOptions):
    wavelet: DataPath | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.wavelet is not None and (self.method != "least_squares" or self.length):
            raise ValueError("A wavelet from a file takes no method and no length")
        return self


def run(context: Context, settings: Tie) -> Outcome:
    given = read_wavelet(settings.wavelet) if settings.wavelet else None
    entries = sorted(context.study.general.wells, key=lambda entry: not entry.calibrate)
    names = [well.attrs["name"] for well in (*context.wells, *context.targets)]
    joint = tie_wells(
        context.wells,
        context.shared["seismic"],
        blind=context.targets,
        checkshots=[
            entry.checkshots and entry.checkshots.read(name)
            for entry, name in zip(entries, names, strict=True)
        ],
        placement=[
            entry.model_dump(include=set(Placement.model_fields)) | {"window": entry.tie_window}
            for entry in entries
        ],
        wavelet=given,
        seed=context.seed,
        **settings.model_dump(exclude={"wavelet"}),
    )
    ties, blind, wavelet = joint.ties, joint.blind, joint.wavelet
    context.shared |= {"ties": ties, "blind_ties": blind, "wavelet": wavelet}

    outcome, everyone, records = Outcome(warnings=remarks(joint, "warning")), [*ties, *blind], []
    blocks: list[Block] = [figures.tie_table(ties, blind)]
    for index, tie in enumerate(everyone):
        name, attrs = tie.attrs["name"], tie.attrs
        key = f"tie_{name}"
        if file_name(key).lower() in {file_name(other).lower() for other in outcome.datasets}:
            key += f"_{index + 1}"
        outcome.datasets[key] = tie
        verdict = str(tie_verdict(tie, blind=index >= len(ties)))
        notes = [*attrs["notes"].splitlines(), _stretch(tie, settings)]
        detail: list[Block] = [verdict, figures.tie_figure(tie), Bullets(notes)]
        title = f"{name}: {attrs['verdict']}, {attrs['correlation']:.2f}"
        blocks += [Folded(title, detail)] if len(everyone) > _UNFOLDED else detail
        records.append(
            {key: attrs[key] for key in _REPORTED if key in attrs}
            | {
                "usable": bool(attrs["usable"]),
                "blind": index >= len(ties),
                "window": tie["time"].values[[0, -1]].tolist(),
                "correlation_by_angle": tie["angle_correlation"].values.tolist(),
                "best_wrong_correlation": float(tie["wrong_correlation"].max()),
                "file": f"{file_name(key)}.nc",
                "notes": notes,
            }
        )
    outcome.summary = {"wells": records, "wavelet": None}
    outcome.sections.append(Section("Well ties", blocks, 22))
    outcome.answer.append(_answer(ties, wavelet))
    if wavelet is not None:
        _describe(outcome, wavelet, given)
    return outcome


def _describe(outcome: Outcome, wavelet: xr.Dataset, given: xr.Dataset | None) -> None:
    attrs = wavelet.attrs
    outcome.datasets["wavelet"] = wavelet
    summary: dict[str, Any] = {
        key: attrs[key] for key in ("method", "phase", "phase_error", "polarity")
    }
    summary |= {key: wavelet[key].values.tolist() for key in ("angle", "noise", "noise_share")}
    outcome.summary["wavelet"] = summary | {"wells": attrs["wells"].splitlines()}
    blocks: list[Block] = [figures.wavelet_figure(wavelet), figures.noise_table(wavelet)]
    if wavelet.sizes["angle"] > 6:
        blocks[1] = Folded("Phase and noise at each angle", blocks[1:])
    if given is not None:
        blocks += given.attrs["notes"].splitlines()
    outcome.sections.append(Section("Wavelet", blocks, 23))


def _stretch(tie: xr.Dataset, settings: Tie) -> str:
    if not (settings.max_stretch and settings.max_shift):
        return "No stretch was tried."
    gain, usual = max(tie.attrs["stretch_gain"], 0), max(np.quantile(tie["wrong_gain"], 0.9), 0)
    text = (
        f"removes {gain:.0%} of the misfit, against {usual:.0%} or less on nine wrong traces in ten"
    )
    if tie.attrs["shifts"] - 2 * bool(settings.search_radius) > 1:
        return f"The stretch is kept: it {text}."
    return f"No stretch is used, since noise could explain its gain: it {text}."


def _answer(ties: list[xr.Dataset], wavelet: xr.Dataset | None) -> str:
    scores = [tie.attrs["correlation"] for tie in ties if tie.attrs["usable"]]
    if wavelet is None:
        best = max(tie.attrs["correlation"] for tie in ties)
        return f"No well ties (the best correlation is {best:.2f}), so there is no wavelet."
    who = (
        f"{ties[0].attrs['name']} ties"
        if len(ties) == 1
        else f"Of {len(ties)} wells, {len(scores)} can be tied"
    )
    attrs, shares = wavelet.attrs, wavelet["noise_share"].values
    reach, noise = (
        " to ".join(dict.fromkeys(format(x, style) for x in (min(values), max(values))))
        for values, style in ((scores, ".2f"), (shares, ".0%"))
    )
    error = f" ± {attrs['phase_error']:.0f}" if attrs["phase_error"] else ""
    kind = "80% likelihood interval; " if error else ""
    return (
        f"{who} to the seismic, with a correlation of {reach}. The wavelet's phase is "
        f"{attrs['phase']:z.0f}{error} degrees ({kind}{attrs['polarity']} polarity), and noise is "
        f"{noise} of the traces' energy."
    )


register(Step("tie", Tie, run, 27, needs=("seismic",)))
