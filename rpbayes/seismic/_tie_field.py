"""Ties the wells of one survey so that they share a wavelet."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from ._tie_options import TieOptions
from ._tie_shared import joint_wavelet, with_noise_of

logger = logging.getLogger("rpbayes")

type Tier = Callable[..., xr.Dataset]


def tie_together(
    wells: Sequence[Tier], options: TieOptions, seed: int
) -> tuple[list[xr.Dataset], xr.Dataset | None]:
    """Each well's tie with the shared wavelet, and that wavelet, or None if no well ties.

    Each of `wells` is `tie_well` with that well's arguments bound. Wells are first tied alone.
    One that then fails with the shared wavelet is left out, and the wavelet is found again.
    """
    alone = []
    sampled_later = options.method == "bayesian" and len(wells) > 1
    for index, tie in enumerate(wells, 1):
        logger.info("Tying well %d of %d", index, len(wells))
        alone.append(tie(method="least_squares") if sampled_later else tie())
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
    apart = np.abs((own.attrs["phase"] - shared.attrs["phase"] + 180) % 360 - 180)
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
