"""What steps hand on to one another. A result of the library may also be handed on as it is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import xarray as xr

from rpbayes._core import Settings
from rpbayes.calibration import Calibration, Compaction, Stack, well_name
from rpbayes.errors import check_name
from rpbayes.geostat import Variogram

from ._step import Outcome, Product


@dataclass(frozen=True)
class Tables(Product):
    """Every table of the study, by name. It is for checks, which are never reused."""

    by_name: dict[str, Settings]


@dataclass(frozen=True)
class Wells(Product):
    """`training` wells are calibrated on; `targets` are only predicted."""

    training: list[xr.Dataset]
    targets: list[xr.Dataset]

    @property
    def all(self) -> list[xr.Dataset]:
        return [*self.training, *self.targets]

    def target(self, target: Settings | str | None) -> dict[str, Any] | str | None:
        """A step's `target` as the library takes it: a well that is only predicted is a Dataset."""
        if not isinstance(target, Settings):
            return target
        keys, names = dict(target), [well_name(well) for well in self.all]
        if (name := keys["well"]) is not None:
            check_name(name, names, f"The target's well '{name}' is not among the wells")
        blind = {well_name(well): well for well in self.targets}
        return keys | {"well": blind.get(keys["well"], keys["well"])}

    def replaced(self, wells: list[xr.Dataset]) -> Wells:
        """With these in place of `all`."""
        return Wells(wells[: len(self.training)], wells[len(self.training) :])


@dataclass(frozen=True)
class Evaluations(Product):
    """One for each of `Wells.all`; None for a well without raw logs."""

    by_well: list[xr.Dataset | None]
    gave_clay: bool


@dataclass(frozen=True)
class Calibrated(Product):
    """`weights` lists the models best first."""

    calibrations: dict[str, Calibration]
    weights: dict[str, float]

    @property
    def best(self) -> Calibration:
        return self.calibrations[next(iter(self.weights))]

    @property
    def stack(self) -> Calibration | Stack:
        return self.best if len(self.weights) == 1 else Stack(self.calibrations, self.weights)


@dataclass(frozen=True)
class ShalySandModels(Calibrated):
    """What the result predicts with, if the study has no [calibrate]."""


@dataclass(frozen=True)
class BlindTest(Product):
    """[calibrate] runs it, since it ranks the models. [validate] reports it."""

    outcome: Outcome


@dataclass(frozen=True)
class CompactionLaw(Product):
    best: Compaction


@dataclass(frozen=True)
class Survey(Product):
    seismic: xr.Dataset
    horizons: xr.Dataset | None


@dataclass(frozen=True)
class Ties(Product):
    """There is no wavelet if no well ties."""

    ties: list[xr.Dataset]
    blind: list[xr.Dataset]
    wavelet: xr.Dataset | None


@dataclass(frozen=True)
class Continuity(Product):
    lateral: Variogram | None


@dataclass(frozen=True)
class BestFit(Product):
    """The name of the deterministic inversion's store in the result folder."""

    store: str


@dataclass(frozen=True)
class Posterior(Product):
    """The name of the stochastic inversion's store in the result folder."""

    store: str
