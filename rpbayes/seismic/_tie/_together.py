"""Ties the wells of one survey so that they share a wavelet."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import Remark, counted, logger, side_by_side, warning, with_remarks

from ._joint import joint_wavelet, with_noise_of, with_warnings
from ._options import TieOptions
from ._position import CannotTieError
from ._wavelet import wrapped_phase
from ._well import WellToTie

_FEWEST_IN_GROUP = 3

type Missed = dict[WellToTie, CannotTieError]


def tie_each(
    wells: Sequence[WellToTie], wavelet: xr.Dataset | None = None, **changes: Any
) -> tuple[dict[WellToTie, xr.Dataset], Missed]:
    """The ties of the wells that can be compared with the seismic, and the faults of the rest."""

    def attempt(well: WellToTie) -> xr.Dataset | CannotTieError:
        try:
            return well.tie(wavelet, **changes)
        except CannotTieError as error:
            return error

    tried = dict(zip(wells, side_by_side("tying", attempt, wells), strict=True))
    missed = {well: x for well, x in tried.items() if isinstance(x, CannotTieError)}
    return {well: x for well, x in tried.items() if isinstance(x, xr.Dataset)}, missed


def phase_warnings(
    wells: Sequence[WellToTie], ties: Sequence[xr.Dataset], phase: float
) -> list[Remark]:
    """A wrong phase can tie passably half a cycle off, so a few wells are tried with none given."""
    free = tie_each(wells[:3], phase=None, method="statistical", frequency=None)[0].values()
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
    text = (
        f"The given phase of {phase:g} degrees is probably wrong, and with it every inversion: "
        f"{best['name']} ties at {given[best['name']]:.2f} with it, but at "
        f"{best['correlation']:.2f} with {best['phase']:z.0f} degrees."
    )
    return [warning("phase", text, "Remove `phase`, or correct it; reversed polarity is 180.")]


def tie_together(
    wells: Sequence[WellToTie], options: TieOptions, seed: int
) -> tuple[list[xr.Dataset], xr.Dataset | None, Missed]:
    """Each well's tie with the shared wavelet; that wavelet, if any well ties; and who missed."""
    sampled_later = options.method == "bayesian" and len(wells) > 1
    logger.info("Tying %s", counted(len(wells), "well"))
    tied, missed = tie_each(wells, method="least_squares" if sampled_later else options.method)
    if not tied:
        raise missed[wells[0]]
    wells, alone = list(tied), list(tied.values())
    vouched = _times_hold([tie for well, tie in tied.items() if well.fixed])
    trusted = [index for index, well in enumerate(wells) if well.fixed and vouched]
    members = [k for k, tie in enumerate(alone) if tie.attrs["usable"] or k in trusted]
    if not members:
        return alone, None, missed
    while True:
        wavelet = joint_wavelet([alone[index] for index in members], options, seed)
        settled = members if len(members) == 1 and not sampled_later else []
        if len(wells) > 1:
            logger.info("Tying the wells again with the wavelet of %d", len(members))
        ties = [
            alone[index] if index in settled else _beside(well.tie(wavelet), alone[index])
            for index, well in enumerate(wells)
        ]
        ties = [x.assign_attrs(usable=1) if k in trusted else x for k, x in enumerate(ties)]
        kept = [index for index in members if ties[index].attrs["usable"]]
        if kept == members or len(members) == 1:
            break
        members = kept or [max(members, key=lambda index: alone[index].attrs["correlation"])]
    usable = [tie for tie in ties if tie.attrs["usable"]]
    return ties, with_warnings(with_noise_of(wavelet, usable)) if usable else None, missed


def _times_hold(ties: Sequence[xr.Dataset]) -> bool:
    """Whether wells whose times may not move beat chance as a group, or a fair share do alone.

    If so, a poor tie among them shows how noisy the seismic can be, not that the well is misplaced.
    Leaving it out would make the noise seem lower, and the wavelet stronger, than they are.
    """
    if len(ties) < _FEWEST_IN_GROUP:
        return False
    own = np.mean([tie.attrs["judged_correlation"] for tie in ties])
    wrong = np.mean([tie["wrong_correlation"].values for tie in ties], axis=0)
    passed = sum(tie.attrs["verdict"] == "good" for tie in ties)
    return bool(own > wrong.max()) or passed >= max(2, len(ties) / 4)


def _beside(shared: xr.Dataset, own: xr.Dataset) -> xr.Dataset:
    """Keeps what the well found alone, and warns where that is not what the wells share."""
    alone = {f"own_{key}": own.attrs[key] for key in ("correlation", "phase", "phase_error")}
    name, said = own.attrs["name"], []
    apart = np.abs(wrapped_phase(own.attrs["phase"] - shared.attrs["phase"]))
    if own.attrs["verdict"] != "poor" and apart > max(60, 2 * own.attrs["phase_error"]):
        text = (
            f"Alone it ties at {own.attrs['correlation']:.2f} with a phase {apart:.0f} degrees "
            "from the shared wavelet's."
        )
        said.append(warning("phase", text, "Check its times and its logs.", subject=name))
    if shared.attrs["verdict"] != "poor" and not 0.6 < shared.attrs["scale"] < 1 / 0.6:
        text = (
            f"Its trace is {shared.attrs['scale']:.2f} times as strong as the shared wavelet "
            "predicts, so contrasts near it will be out by as much."
        )
        said.append(warning("scale", text, subject=name))
    return with_remarks(shared.assign_attrs(alone), said)
