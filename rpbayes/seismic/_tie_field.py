"""Ties the wells of one survey so that they share a wavelet."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.errors import InputError
from rpbayes.io._source import counted

from ._tasks import Progress
from ._tie_options import TieOptions
from ._tie_position import OffSurveyError
from ._tie_shared import joint_wavelet, with_noise_of
from ._wavelet import wrapped_phase

logger = logging.getLogger("rpbayes")

type Tier = Callable[..., xr.Dataset]


def tied(wells: Sequence[Tier], missed: list[InputError], **options: Any) -> dict[Tier, xr.Dataset]:
    """The ties of those wells that lie within the survey."""
    found, progress = {}, Progress("tying", len(wells))
    for tie in wells:
        try:
            found[tie] = tie(**options)
        except OffSurveyError as error:
            missed.append(error)
        progress()
    return found


def phase_doubts(wells: Sequence[Tier], ties: Sequence[xr.Dataset], phase: float) -> list[str]:
    """A wrong phase can tie passably half a cycle off, so a few wells are tried with none given."""
    free = tied(wells[:3], [], phase=None, method="statistical").values()
    given = {tie.attrs["name"]: tie.attrs["correlation"] for tie in ties}
    better = [
        tie.attrs
        for tie in free
        if abs(wrapped_phase(tie.attrs["phase"] - phase)) > 45
        and 1 - tie.attrs["correlation"] ** 2 < 0.7 * (1 - given[tie.attrs["name"]] ** 2)
    ]
    if 2 * len(better) <= len(free):
        return []
    best = better[0]
    return [
        f"The given phase of {phase:g} degrees is probably wrong, and with it every inversion: "
        f"{best['name']} ties at {given[best['name']]:.2f} with it, but at "
        f"{best['correlation']:.2f} with {best['phase']:z.0f} degrees. Remove `phase`, or correct "
        "it; reversed polarity is 180."
    ]


def tie_together(
    wells: Sequence[Tier], options: TieOptions, seed: int, missed: list[InputError]
) -> tuple[list[xr.Dataset], xr.Dataset | None]:
    """Each well's tie with the shared wavelet, and that wavelet, or None if no well ties.

    Each of `wells` is `tie_well` with that well's arguments bound. Wells are first tied alone.
    One that then fails with the shared wavelet is left out, and the wavelet is found again.
    The faults of wells that lie off the survey are added to `missed`.
    """
    sampled_later = options.method == "bayesian" and len(wells) > 1
    logger.info("Tying %s", counted(len(wells), "well"))
    found = tied(wells, missed, **({"method": "least_squares"} if sampled_later else {}))
    if not found:
        raise missed[0]
    wells, alone = list(found), list(found.values())
    members = [index for index, tie in enumerate(alone) if tie.attrs["usable"]]
    if not members:
        return alone, None
    while True:
        wavelet = joint_wavelet([alone[index] for index in members], options, seed)
        settled = members if len(members) == 1 and not sampled_later else []
        if len(wells) > 1:
            logger.info("Tying the wells again with the wavelet of %d", len(members))
        ties = [
            alone[index] if index in settled else _beside(tie(wavelet=wavelet), alone[index])
            for index, tie in enumerate(wells)
        ]
        kept = [index for index in members if ties[index].attrs["usable"]]
        if kept == members or len(members) == 1:
            break
        members = kept or [max(members, key=lambda index: alone[index].attrs["correlation"])]
    usable = [tie for tie in ties if tie.attrs["usable"]]
    return ties, with_noise_of(wavelet, usable) if usable else None


def _beside(shared: xr.Dataset, own: xr.Dataset) -> xr.Dataset:
    """Keeps what the well found alone, and warns where that is not what the wells share."""
    found = {f"own_{key}": own.attrs[key] for key in ("correlation", "phase", "phase_error")}
    lines = shared.attrs["warnings"].splitlines()
    apart = np.abs(wrapped_phase(own.attrs["phase"] - shared.attrs["phase"]))
    if own.attrs["usable"] and apart > max(60, 2 * own.attrs["phase_error"]):
        lines.append(
            f"Alone it ties at {own.attrs['correlation']:.2f} with a phase {apart:.0f} degrees "
            "from the shared wavelet's. Check its times and its logs."
        )
    if shared.attrs["usable"] and not 0.6 < shared.attrs["scale"] < 1 / 0.6:
        lines.append(
            f"Its trace is {shared.attrs['scale']:.2f} times as strong as the shared wavelet "
            "predicts, so contrasts near it will be out by as much."
        )
    return shared.assign_attrs(found, warnings="\n".join(lines))
