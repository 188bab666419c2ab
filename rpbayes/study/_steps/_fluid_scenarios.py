"""[fluid_scenarios]: one well with other fluids, as logs, AVO, gathers and a tuning wedge."""

from __future__ import annotations

from typing import Any

import xarray as xr
from pydantic import Field

from rpbayes import reservoir
from rpbayes._core import about, remarks
from rpbayes.calibration import CalibratedRock
from rpbayes.plot import band
from rpbayes.report import interface_report, scenario_report
from rpbayes.reservoir import AVO_TERMS, Avo, ScenarioOptions, Target, own_warnings

from .._folder import file_name
from .._logs import write_remarked
from .._products import Calibrated, Ties, Wells
from .._step import Outcome, Run, Step, register
from .._wells import position
from ._calibrate import Calibrate


class InOneWell(Target):
    """The keys that this step shares with [time_lapse]."""

    well: str | None = None
    frequency: float = Field(30.0, ge=5, le=150)

    def well_among(self, wells: Wells) -> xr.Dataset:
        return wells.all[0 if self.well is None else position(wells.all, self.well)]

    def wavelet_of(self, tied: Ties | None) -> xr.Dataset | None:
        return tied.wavelet if tied and "frequency" not in self.model_fields_set else None


class FluidScenarios(ScenarioOptions, InOneWell):
    window: float = Field(10.0, gt=0)
    interfaces: tuple[float | str, ...] | None = None
    avo: Avo = Avo()


def _interfaces(
    settings: FluidScenarios, rock: CalibratedRock, well: xr.Dataset
) -> dict[str, float]:
    samples = reservoir.choose(rock, well, settings, settings.scenarios.values())
    return reservoir.interfaces(well, samples, settings, settings.interfaces, settings.avo)


def check(settings: FluidScenarios, wells: Wells, calibrate_table: Calibrate) -> None:
    reservoir.check_window(settings.well_among(wells), settings.window)
    for rock in calibrate_table.prior_rocks(wells):
        _interfaces(settings, rock, settings.well_among(wells))


def run(
    settings: FluidScenarios, wells: Wells, calibrated: Calibrated, tied: Ties | None, job: Run
) -> Outcome:
    calibration, well = calibrated.best, settings.well_among(wells)
    asked: dict[str, Any] = {"scenarios": settings.scenarios, "target": settings, "seed": job.seed}
    logs = reservoir.fluid_scenarios(calibration, well, window=settings.window, **asked)
    files = {}
    for index, name in enumerate(settings.scenarios, 1):
        files[name] = f"fluid_scenarios/{index}_{file_name(name)}.las"
        one = logs.sel(scenario=name, drop=True)
        write_remarked(one, job.folder / files[name], f"Scenario: {name}.")
    summary = {
        "well": logs.attrs["name"],
        "model": calibration.recipe.name,
        "substituted": int(logs["substituted"].sum()),
        "files": files,
        "interval": "P10, P50 and P90; equal-tailed, and P10 is the low value",
        "interfaces": [],
    }
    interfaces = _interfaces(settings, calibration.rock, well)
    account = scenario_report(logs, list(interfaces.values()))
    outcome = Outcome(summary, *account, datasets={"fluid_scenarios": logs})
    outcome.warnings += about("Fluid scenarios", own_warnings(logs))
    source: dict[str, Any] = {"frequency": settings.frequency, "wavelet": settings.wavelet_of(tied)}
    for index, (place, depth) in enumerate(interfaces.items(), 1):
        asked |= {"interface": depth, "avo": settings.avo}
        avo = reservoir.avo_scenarios(calibration, well, **asked)
        gathers = reservoir.angle_gathers(calibration, well, **asked, **source)
        wedge = reservoir.tuning_wedge(calibration, well, **asked, **source)
        for name, result in {"avo": avo, "gathers": gathers, "wedge": wedge}.items():
            outcome.datasets[f"{name}_{index}"] = result
            new = [each for each in own_warnings(result) if each not in remarks(logs)]
            outcome.warnings += about(f"AVO at {place}", new)
        summary["interfaces"].append(_describe(avo, wedge))
        outcome.add(interface_report(avo, gathers, wedge, place))
    del outcome.findings[1:]
    return outcome


def _describe(avo: xr.Dataset, wedge: xr.Dataset) -> dict[str, Any]:
    names, scenarios = avo["scenario"].values.tolist(), {}
    for name in names:
        one = avo.sel(scenario=name)
        scenarios[name] = {
            "at_well": {term: band(one, f"well_{term}") for term in AVO_TERMS},
            "beds": {term: band(one, term) for term in AVO_TERMS},
            "tuning_thickness": band(wedge.sel(scenario=name), "tuning_thickness"),
            "class_probability": one["class_probability"].to_series().to_dict(),
            **{
                key: {other: float(one[key].sel(other=other)) for other in names if other != name}
                for key in ("separation", "noise_free_separation")
            },
        }
    return {"depth": avo.attrs["depth"], "scenarios": scenarios}


register(Step("fluid_scenarios", run, check))
