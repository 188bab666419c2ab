"""What the wells teach about each thing that was asked for, and what must be withheld."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from rpbayes._core import Remark, warning
from rpbayes.calibration import Calibration
from rpbayes.errors import InputError, check_name
from rpbayes.geostat import square_root
from rpbayes.seismic import LayerGrid, Setup, usable, usable_blind

from ._analysis import Reservoir
from ._calibrated import learn_calibrated, simulate
from ._cells import Wells, bin_area, facies_names
from ._facies import LEAST_GAIN, Classes, Membership, learn_facies, membership_scores
from ._feasibility import logged_properties
from ._joint import Added, FaciesPrior, Joint, added_facies
from ._options import USUAL, FaciesOptions, Geobodies, Property, Request, property_title
from ._properties import Learned, PropertyModel, by_facies, learn, passes
from ._relations import FEWEST_CELLS, GOOD, POOR, Cells

_FOR_VOLUMES = ("porosity", "water_saturation")
_STREAM = 2  # The inversion's deviates have the streams below this one.


def generator(seed: int, name: str) -> np.random.Generator:
    key = (_STREAM, zlib.crc32(name.encode()))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def check_request(
    request: Request, wells: Sequence[xr.Dataset], others: Sequence[xr.Dataset], survey: xr.Dataset
) -> dict[str, Property]:
    """Finds the faults that show in the logs alone, and gives the properties to work on."""
    wanted = request.properties
    if wanted is None:
        known = request.wanted_facies is None or any(x in well for x in USUAL for well in wells)
        wanted = dict.fromkeys(logged_properties(wells, None) if known else (), Property())
    if logged := [name for name, each in wanted.items() if each.relation != "calibration"]:
        logged_properties(wells, logged)
    for name, each in wanted.items():
        logs = [well[name].values for well in wells if name in well]
        each.check_cutoffs(name, np.concatenate([[], *logs]))
    bodies, facies = request.geobodies, request.wanted_facies
    if not wanted and facies is None:
        raise InputError("Nothing is asked for", remedy="Give `properties` or `facies`")
    met = [*facies_names(wells, facies.names), *facies.added] if facies else []
    if request.volumes:
        # They are needed for the volumes, though they were not asked for.
        more = (x for x in _FOR_VOLUMES if x not in wanted and any(x in well for well in wells))
        wanted = wanted | dict.fromkeys(more, Property())
    _known(bodies.facies if bodies else (), met, "facies")
    names = [str(well.attrs["name"]) for well in (*wells, *others)]
    _known((bodies and bodies.wells) or (), names, "well that can be used")
    if bodies and not bin_area(survey) > 0:
        raise InputError("A line has no volume", remedy="Leave out the geobodies, or use a cube")
    return wanted


def _known(given: Sequence[str], valid: Sequence[str], kind: str) -> None:
    for name in given:
        check_name(name, valid, f"'{name}' of the geobodies is no {kind}")


@dataclass
class VolumesPlan:
    """`learned` and `classes` keep the evidence, even on what `withheld` gives a reason for."""

    request: Request
    wanted: dict[str, Property]
    wells: Wells
    blind: Wells
    warnings: list[Remark]
    learned: dict[str, Learned] = field(default_factory=dict)
    classes: Classes | None = None
    withheld: dict[str, str] = field(default_factory=dict)
    joint: Joint | None = None
    added: list[Added] = field(default_factory=list)

    @property
    def given(self) -> list[str]:
        """The properties that are not withheld."""
        return [name for name in self.learned if name not in self.withheld]

    @property
    def is_empty(self) -> bool:
        return not self.given and (self.classes is None or "facies" in self.withheld)

    @property
    def reasons(self) -> list[Remark]:
        return [
            warning("withheld", f"No volume of {property_title(x)} is given: {why}.", subject=x)
            for x, why in self.withheld.items()
        ]

    @property
    def intervals(self) -> int:
        return int(self.wells.interval[-1]) + 1

    @property
    def geobodies(self) -> Geobodies | None:
        return None if "geobodies" in self.withheld else self.request.geobodies

    def learn(self, calibration: Calibration | None, seed: int) -> None:
        wells, cloud = self.wells, None
        for name, wanted in self.wanted.items():
            cells = wells.cells(wells.logs[name])
            if wanted.relation == "calibration":
                cloud = cloud or simulate(calibration, wells.elastic.shape[-1], seed)
                if self._too_few(name, every := wells.cells(wells.elastic[..., 0])):
                    continue
                learned = learn_calibrated(cloud, name, cells, every, self.intervals)
            elif self._too_few(name, cells):
                continue
            else:
                learned = learn(cells, wanted, self.intervals)
            self.learned[name] = learned
            if (share := learned.trial.explained) < POOR:
                reason = (
                    f"impedance explains only {max(share, 0):.0%} of its variance in "
                    f"{learned.tested}, and {POOR:.0%} is asked"
                )
                self._poor(name, reason, insist=wanted.insist)
        self._learn_facies(seed)
        self._withhold_geobodies()
        if cloud and any(x.tested == "simulated rocks" for x in self.learned.values()):
            text = "No tied well has the log to test a calibrated relation on."
            self.warnings.append(warning("unscored", text))

    def _withhold_geobodies(self) -> None:
        self.withheld.pop("geobodies", None)
        bodies = self.request.geobodies
        needed = list(bodies.cutoffs) if bodies else []
        if bodies and bodies.facies:
            needed.append("facies")
        for title in (property_title(name) for name in needed if name in self.withheld):
            self.withheld["geobodies"] = f"they rest on {title}, which is withheld"

    def _too_few(self, name: str, cells: Cells) -> bool:
        if cells.size < FEWEST_CELLS:
            self.withheld[name] = (
                f"only {cells.size} cells of the tied wells have the logs for it between the "
                f"margins, and {FEWEST_CELLS} are needed"
            )
        return cells.size < FEWEST_CELLS

    def _poor(self, name: str, reason: str, *, insist: bool) -> None:
        if insist:
            text = f"The volumes of {property_title(name)} owe little to the seismic: {reason}."
            self.warnings.append(warning("no_gain", text, subject=name))
        else:
            self.withheld[name] = f"{reason}. Set insist = true to have it anyway"

    def _learn_facies(self, seed: int) -> None:
        if (wanted := self.request.wanted_facies) is None:
            return
        labels = self.wells.facies
        names = np.unique(labels[(labels != "") & np.isfinite(self.wells.elastic).all(axis=-1)])
        cells = self.wells.cells(facies_numbers(labels, names.tolist()))
        if self._too_few("facies", cells):
            return
        if names.size < 2:
            self.withheld["facies"] = f"the wells meet only '{names[0]}' between the margins"
            return
        bodies = self.request.geobodies
        met = [*names.tolist(), *wanted.added]
        _known(bodies.facies if bodies else (), met, "facies between the margins")
        self.classes = learn_facies(cells, names.tolist(), wanted, self.intervals, seed)
        if (gain := self.classes.gain) < LEAST_GAIN and not wanted.added:
            reason = (
                f"impedance does not separate them. In left-out {cells.held_out} it removes "
                f"{max(gain, 0):.0%} of the log loss of the proportions, and {LEAST_GAIN:.0%} is "
                "asked"
            )
            self._poor("facies", reason, insist=wanted.insist)

    def join(
        self, setup: Setup, ties: Sequence[xr.Dataset], calibration: Calibration | None, seed: int
    ) -> None:
        """Prepares to invert for the facies, if that is the method."""
        wanted, classes, wells = self.request.wanted_facies, self.classes, self.wells
        if not (wanted and classes) or "facies" in self.withheld or not wanted.joint:
            return
        if "seismic_used" not in setup.source.seismic:
            cause = "This inversion was stored without the seismic that the joint method needs"
            raise InputError(cause, remedy="Run the inversion again")
        grid, size = setup.grid, setup.linear.parameters
        thickness = float(np.average(grid.thickness[1:-1], weights=grid.counts[1:-1]))
        prior = FaciesPrior.fit(classes.names, wells, classes.cells, thickness)
        self.added = added_facies(wanted, classes.names, ties, calibration, size, seed)
        for one in wanted.added.values():
            if one.fluid == "co2" and calibration is not None:
                said = calibration.rock.fluid_remarks("co2", calibration.rock.samples(), one.state)
                self.warnings += [each for each in said if each.severity == "warning"]
        for each in self.added:
            prior = prior.adding(each)
        codes = np.nan_to_num(facies_numbers(wells.facies, classes.names), nan=-1).astype(int)
        conditioned = np.isin(wells.traces, setup.wells.traces if setup.wells else []).any(axis=1)
        self.joint = Joint(prior, codes, conditioned, wanted.sweeps, wanted.typical_wells)
        for name in set(self.learned) & set(self.withheld):
            # Impedance may say little of a property that the facies fix, such as saturation.
            cells = self._within_facies(name, self.joint)[1]
            parts = [cells.values[cells.interval == k] for k in np.unique(cells.interval)]
            within = sum(x.size * x.var() for x in parts)
            if parts and within < (1 - GOOD) * cells.size * cells.values.var():
                del self.withheld[name]
        self._withhold_geobodies()

    def _within_facies(self, name: str, joint: Joint) -> tuple[Learned, Cells]:
        """The relations, and the wells' cells with their facies in place of their interval."""
        cells = self.wells.cells(np.where(joint.codes >= 0, self.wells.logs[name], np.nan))
        cells = replace(cells, interval=joint.codes[cells.well, cells.position])
        parts = [cells]
        for code, new in enumerate(self.added, len(joint.prior.names) - len(self.added)):
            like = cells.take(cells.interval == new.like)
            stated = name == "water_saturation" and new.water_saturation is not None
            values = np.full(like.size, new.water_saturation) if stated else like.values
            elastic = like.elastic * np.exp(new.change)
            interval = np.full(like.size, code)
            parts.append(replace(like, elastic=elastic, values=values, interval=interval))
        return by_facies(self.learned[name], Cells.joined(parts), len(joint.prior.names)), cells

    def analysis(self, grid: LayerGrid, realisations: int, seed: int) -> Reservoir:
        wells, counts, bodies = self.wells, grid.counts[1:-1], self.geobodies
        models, scores, membership, joint = [], [], None, self.joint
        for name, learned in self.learned.items():
            for_volumes = name in _FOR_VOLUMES and self.request.volumes and bodies
            if name not in self.withheld or for_volumes:
                passing, cells = self.wanted[name].passing, wells.cells(wells.logs[name])
                if joint:
                    learned, cells = self._within_facies(name, joint)
                velocity = wells.velocity(passes(wells.logs[name], passing), self.request.velocity)
                arguments = (counts, passing, velocity, realisations, generator(seed, name))
                models.append(PropertyModel.of(name, learned, *arguments, of_facies=bool(joint)))
                scores.append(self._laid_out(cells, learned.scores(cells)))
        classes = None if "facies" in self.withheld else self.classes
        cutoffs = bodies.cutoffs if bodies else ()
        if classes and bodies and bodies.facies and not joint:
            kinds, picked = classes, sorted({classes.names.index(x) for x in bodies.facies})
            if cutoffs and (both := self._with_cutoffs(classes, seed)):
                kinds, picked, cutoffs = both, [len(classes.names)], ()
            random = generator(seed, "facies")
            membership = Membership.of(kinds, picked, counts, realisations, random)
            scores.append(self._laid_out(kinds.cells, membership_scores(kinds, picked)))
        return Reservoir(
            *(grid, realisations, tuple(models), classes, membership, cutoffs, _mixing(scores)),
            unwritten=tuple(self.withheld),
            keep=min(self.request.keep, realisations),
            joint=joint,
            picked=tuple(map(joint.prior.names.index, bodies.facies)) if joint and bodies else (),
        )

    def _with_cutoffs(self, classes: Classes, seed: int) -> Classes | None:
        """The facies, and as one more class those of their cells that belong to a geobody.

        A property's relation pools all facies, so it misjudges how much of one passes a cut-off.
        """
        inside, codes = self.in_body(self.wells), facies_numbers(self.wells.facies, classes.names)
        cells = self.wells.cells(np.where(inside == 1, len(classes.names), codes + 0 * inside))
        if cells.size < FEWEST_CELLS or not (inside == 1).any():
            return None
        wanted = self.request.facies or FaciesOptions()
        return learn_facies(cells, [*classes.names, "geobody"], wanted, self.intervals, seed)

    def in_body(self, wells: Wells) -> np.ndarray:
        """(well, layer): 1 or 0 by the logs, and NaN where one is missing."""
        bodies, inside = self.request.geobodies, np.ones(wells.traces.shape)
        assert bodies is not None
        for name in bodies.cutoffs:
            log = wells.logs[name]
            inside *= np.where(np.isnan(log), np.nan, passes(log, self.wanted[name].passing))
        if bodies.facies:
            inside *= np.where(wells.facies == "", np.nan, np.isin(wells.facies, bodies.facies))
        return inside

    def body_velocity(self) -> np.ndarray:
        """For each layer, in km/s."""
        return self.wells.velocity(self.in_body(self.wells) == 1, self.request.velocity)

    def _laid_out(self, cells: Cells, values: np.ndarray) -> np.ndarray:
        table = np.full(self.wells.traces.shape, np.nan)
        table[cells.well, cells.position] = values
        return table.ravel()


def plan_volumes(
    setup: Setup,
    ties: Sequence[xr.Dataset],
    blind_ties: Sequence[xr.Dataset],
    request: Request,
    calibration: Calibration | None,
    seed: int,
) -> VolumesPlan:
    ties = usable(ties)
    blind_ties, said = usable_blind(blind_ties, ties)
    wanted = check_request(request, ties, blind_ties, setup.source.seismic)
    renamed = request.facies.names if request.facies else {}
    wells, blind = (
        Wells.of(each, setup.grid, setup.linear.parameters, list(wanted), renamed)
        for each in (ties, blind_ties)
    )
    for name, traces in zip(blind.names, blind.traces, strict=True):
        said += setup.hardly_blind(name, traces)
    plan = VolumesPlan(request, wanted, wells, blind, said)
    plan.learn(calibration, seed)
    plan.join(setup, ties, calibration, seed)
    return plan


def facies_numbers(labels: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """NaN for a label that is not among the names."""
    numbers = np.full(labels.shape, np.nan)
    for code, name in enumerate(names):
        numbers[labels == name] = code
    return numbers


def _mixing(scores: Sequence[np.ndarray]) -> np.ndarray:
    """Rows of unit length, whose products are the correlations of the scores."""
    if not scores:
        return np.zeros((0, 0))
    known, filled = np.isfinite(scores).astype(float), np.nan_to_num(scores)
    correlation = (filled @ filled.T / np.maximum(known @ known.T, FEWEST_CELLS)).clip(-0.98, 0.98)
    np.fill_diagonal(correlation, 1)
    root = square_root(correlation)
    return root / np.linalg.norm(root, axis=1, keepdims=True)
