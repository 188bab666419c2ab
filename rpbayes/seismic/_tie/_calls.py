"""The two ways to tie: one well alone, or the wells of a survey with one wavelet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import xarray as xr

from rpbayes._core import Remark, about, public, remarks, warning, with_remarks
from rpbayes._sampling import Sampler
from rpbayes.errors import InputError, check_name
from rpbayes.wells import WATER_VELOCITY, depths

from ._options import BY_CHANCE, Method, Placement, TieOptions
from ._together import phase_warnings, tie_each, tie_together
from ._verdict import WHAT_TO_TRY, tie_verdict
from ._well import WellToTie

_BY_WELL = ("window", "tied")

type ByWell[T] = Mapping[str, T] | Sequence[T | None] | None


@dataclass(frozen=True, repr=False)
class JointTie:
    """What `tie_wells` returns."""

    ties: list[xr.Dataset]
    blind: list[xr.Dataset]
    wavelet: xr.Dataset | None
    remarks: list[Remark]

    def __repr__(self) -> str:
        usable = sum(tie.attrs["usable"] for tie in self.ties)
        return f"<JointTie: {usable} of {len(self.ties)} usable, and {len(self.blind)} blind>"


@public
def tie_well(
    well: xr.Dataset,
    seismic: xr.Dataset,
    *,
    checkshots: xr.Dataset | None = None,
    wavelet: xr.Dataset | None = None,
    seed: int = 0,
    x: float | None = None,
    y: float | None = None,
    inline: float | None = None,
    crossline: float | None = None,
    water_depth: float | None = None,
    replacement_velocity: float | None = None,
    window: tuple[float, float] | None = None,
    tied: bool = False,
    method: Method = "least_squares",
    frequency: float | None = None,
    phase: float | None = None,
    length: float | None = None,
    max_shift: float = 40.0,
    max_stretch: float = 0.05,
    min_correlation: float = 0.6,
    max_chance: float = BY_CHANCE,
    reflectivity: Literal["fatti", "zoeppritz"] = "fatti",
    max_distance: float | None = None,
    search_radius: float = 0.0,
    water_velocity: float = WATER_VELOCITY,
    seismic_datum: float = 0.0,
    sampler: Sampler | Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Put a well in two-way time, find its trace and a wavelet, and test the tie against chance.

    Parameters
    ----------
    well
        From `read_well`, with `vp`. Give a deviated well its path with
        `rpbayes.wells.add_vertical_depth`.
    seismic
        From `read_seismic`.
    checkshots
        From `read_checkshots`. Without them, times come from the sonic alone.
    wavelet
        One from `tie_wells` or `average_wavelet` is used as it is. One from `read_wavelet` is given
        a scale and a polarity. By default it is estimated.
    seed
        Of the wrong traces, and of any sampling.
    x, y
        The wellhead in the survey's coordinates, in m. By default, those of the well's header.
    inline, crossline
        The wellhead, in place of `x` and `y`. On a line, one will do.
    water_depth, replacement_velocity
        In m, and in km/s from the seabed to the top of the sonic. Used only without checkshots.
        The water depth is by default the well's own, or else 0.
    window
        Top and base in ms. By default, where sonic and density are logged; if the well does not
        tie over all of that, the part where it does is searched for.
    tied
        Whether the well's times are known to be right. They are then not moved, and the well is
        usable whatever its correlation. A well that has `twt` and no checkshots is taken so.
    method
        Of estimating the wavelet: "least_squares", "statistical", "bayesian" or "ricker".
    frequency
        Of a Ricker wavelet, in Hz. By default, the nearest to the trace's.
    phase
        In degrees, if it is known; 180 is reversed polarity.
    length
        Of the wavelet, in ms. By default 4.5 periods, within 100 to 320.
    max_shift, max_stretch
        The most that any time may move, in ms, and that any interval may change, as a share.
    min_correlation, max_chance
        A tie is poor if its correlation is lower, or if a larger share of wrong traces tie as well.
    reflectivity
        "fatti" or "zoeppritz".
    max_distance
        How far from a live trace the well may be, in m. By default two bins, or 300 from a line.
    search_radius
        Neighbouring traces within this distance are tried too, in m.
    water_velocity
        In km/s.
    seismic_datum
        The height of zero time above sea level, in m.
    sampler
        For the Bayesian wavelet, as in `calibrate`.

    Returns
    -------
    xarray.Dataset
        The well's curves with `twt`, `row` and `column` along `depth`; `wavelet`, `trace`,
        `synthetic` and `noise` by `angle`; and `wrong_correlation`, what the same search reaches on
        wrong traces. Its attributes hold `correlation`, `pep`, `phase`, `shift`, `chance`,
        `verdict` (good, doubtful or poor), `usable`, and the `x` and `y` of the trace.

    Examples
    --------
    After ``rpbayes example seismic_field field``:

    >>> seismic = rpbayes.read_seismic("field/seismic.sgy")
    >>> well = rpbayes.read_well("field/W20.las")
    >>> shots = rpbayes.read_checkshots("field/W20_checkshots.csv")
    >>> tie = rpbayes.tie_well(well, seismic, checkshots=shots)
    >>> tie.attrs["verdict"], tie.attrs["correlation"] > 0.9
    ('good', True)
    """
    arguments = locals()
    place = Placement.parse({key: arguments[key] for key in Placement.model_fields})
    tie = WellToTie(well, seismic, checkshots, wavelet, place, _options(arguments), seed).tie()
    return with_remarks(tie, _verdicts(tie, blind=True))


@public
def tie_wells(
    wells: Sequence[xr.Dataset],
    seismic: xr.Dataset,
    *,
    blind: Sequence[xr.Dataset] = (),
    checkshots: ByWell[xr.Dataset] = None,
    placement: ByWell[Mapping[str, Any]] = None,
    wavelet: xr.Dataset | None = None,
    seed: int = 0,
    window: tuple[float, float] | None = None,
    tied: bool = False,
    method: Method = "least_squares",
    frequency: float | None = None,
    phase: float | None = None,
    length: float | None = None,
    max_shift: float = 40.0,
    max_stretch: float = 0.05,
    min_correlation: float = 0.6,
    max_chance: float = BY_CHANCE,
    reflectivity: Literal["fatti", "zoeppritz"] = "fatti",
    max_distance: float | None = None,
    search_radius: float = 0.0,
    water_velocity: float = WATER_VELOCITY,
    seismic_datum: float = 0.0,
    sampler: Sampler | Mapping[str, Any] | None = None,
) -> JointTie:
    """Tie the wells of a survey so that they share one wavelet, as an inversion needs.

    Each well is tied alone, one wavelet is fitted to those that tie, and each is tied again with
    it. If a well then fails, the wavelet is found again without it. A well with no sonic, off
    the survey or too short is left out with a warning. With `max_shift=0`, wells with checkshots
    that beat chance as a group are all usable, even those that tie poorly.

    Parameters
    ----------
    wells
        From `read_well`. Give a deviated well its path with `rpbayes.wells.add_vertical_depth`.
    seismic
        From `read_seismic`.
    blind
        Wells that are tied with the wavelet of the others, and change neither it nor the noise.
    checkshots
        From `read_checkshots`: a dictionary by the well's name, or a list in the order of `wells`
        and then `blind`, with None for a well that has none.
    placement
        Likewise for each well, a dictionary of what `tie_well` takes for one well alone: `x` and
        `y` or `inline` and `crossline`, `water_depth`, `replacement_velocity`, `window` and `tied`.
    wavelet, seed, window, tied, method, frequency, phase, length, max_shift, max_stretch
        As in `tie_well`.
    min_correlation, max_chance, reflectivity, max_distance, search_radius
        As in `tie_well`.
    water_velocity, seismic_datum, sampler
        As in `tie_well`.

    Returns
    -------
    JointTie
        `ties` and `blind` are lists of what `tie_well` returns; the inversions pass over a tie that
        is not `usable`. `wavelet` is as from `average_wavelet`, or None if no well ties.
        `remarks` holds the warnings about all of them.

    Examples
    --------
    After ``rpbayes example seismic_field field``:

    >>> seismic = rpbayes.read_seismic("field/seismic.sgy")
    >>> picks = [
    ...     rpbayes.read_horizon("field/top.csv", name="Top"),
    ...     rpbayes.read_horizon("field/base.csv", name="Base"),
    ... ]
    >>> horizons = rpbayes.map_horizons(picks, seismic)
    >>> names = ["W03", "W05", "W06", "W14", "W01"]
    >>> *wells, unseen = [rpbayes.read_well(f"field/{name}.las") for name in names]
    >>> shots = [rpbayes.read_checkshots(f"field/{name}_checkshots.csv") for name in names]
    >>> joint = rpbayes.tie_wells(wells, seismic, blind=[unseen], checkshots=shots)
    >>> joint
    <JointTie: 4 of 4 usable, and 1 blind>
    >>> ties, wavelet = joint.ties, joint.wavelet
    """
    options = _options(locals())
    wells, blind = ([x] if isinstance(x, xr.Dataset) else list(x) for x in (wells, blind))
    everyone = [*wells, *blind]
    for well in everyone:
        depths(well)
    names = [str(well.attrs.get("name", "well")) for well in everyone]
    shots, places = _each(checkshots, names, "checkshots"), _each(placement, names, "placement")
    said, groups = [], {False: list[WellToTie](), True: list[WellToTie]()}
    for index, (name, well) in enumerate(zip(names, everyone, strict=True)):
        place = dict(places[index] or {})
        own_keys = {key: place.pop(key, None) or getattr(options, key) for key in _BY_WELL}
        own = TieOptions.parse(dict(options) | own_keys)
        ready = WellToTie(well, seismic, shots[index], wavelet, Placement.parse(place), own, seed)
        if "vp" in well:
            groups[index >= len(wells)].append(ready)
        else:
            text = f"{name} has no sonic, so it is not tied."
            said.append(warning("left_out", text, subject=name))
    if not groups[False]:
        raise InputError("A tie needs a well with a sonic log", remedy="Add one that is not blind")
    ties, shared, missed = tie_together(groups[False], options, seed)
    unseen, missed_blind = tie_each(groups[True], shared)
    for each, error in (missed | missed_blind).items():
        said.append(warning("left_out", f"{each.name} is left out. {error}", subject=each.name))
    if shared is None:
        said.append(warning("no_tie", "No well ties to the seismic.", f"{WHAT_TO_TRY}."))
    if phase is not None and wavelet is None:
        said += phase_warnings(groups[False], ties, phase)
    for index, tie in enumerate([*ties, *unseen.values()]):
        said += about(tie.attrs["name"], remarks(tie, "warning"))
        said += _verdicts(tie, blind=index >= len(ties))
    return JointTie(ties, list(unseen.values()), shared, said + remarks(shared, "warning"))


def _options(arguments: Mapping[str, Any]) -> TieOptions:
    given = {key: arguments[key] for key in TieOptions.model_fields}
    return TieOptions.parse(given | {"sampler": given["sampler"] or {}})


def _verdicts(tie: xr.Dataset, blind: bool) -> list[Remark]:
    return [] if tie.attrs["verdict"] == "good" else [tie_verdict(tie, blind)]


def _each[T](given: ByWell[T], names: Sequence[str], option: str) -> Sequence[T | None]:
    """One entry for each well."""
    if isinstance(given, list | tuple) and len(given) == len(names):
        return given
    if isinstance(given, xr.Dataset) or not isinstance(given, Mapping | None):
        remedy = f"Give a dictionary by name, or a list of {len(names)}"
        raise InputError(f"`{option}` does not say which well has which", remedy=remedy)
    by_name = given or {}
    for name in by_name:
        check_name(name, names, f"`{option}` names no well '{name}'")
    return [by_name.get(name) for name in names]
