"""The default model's physics and templates, scored in real wells that were left out.

python benchmarks/blind_rock.py SHARED [FIELD...]

Figures are in percent. The template's target is the clean, porous rock of the left-out well.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from blind_fields import FIELDS, read_field

import rpbayes

FEWEST = 10


def score_well(calibration, well) -> dict[str, float]:
    samples = calibration.rock.samples(well).dropna(subset="vp")
    physics = calibration.rock.simulate(samples, parts="physics", draws=20).median("draw")
    error = physics["vp"].values / samples["vp"].values - 1
    scores = {"physics alone": 100 * np.sqrt(np.nanmean(error**2))}
    if "vs" not in well:
        return scores
    clean = (
        (samples["total_clay"] < 0.2) & (samples["porosity"] > 0.1) & ~samples["bad_hole"].gt(0.5)
    )
    samples = samples[clean].dropna(subset=["vs", "density"])
    if len(samples) < FEWEST:
        return scores
    alone = calibration.rock.simulate(samples)
    predicted = rpbayes.predict(calibration, well, ignore="vp,vs").isel(depth=samples["row"].values)
    for curve in ("vp", "vs"):
        ratio = alone[curve].median("draw").values / predicted[f"{curve}_p50"].values
        scores[f"{curve} less predict"] = 100 * (np.nanmean(ratio) - 1)
    for name, simulated, measured in (
        ("Ip", alone["vp"] * alone["density"], samples["vp"] * samples["density"]),
        ("Vp/Vs", alone["vp"] / alone["vs"], samples["vp"] / samples["vs"]),
    ):
        low, median, high = np.nanquantile(simulated, [0.1, 0.5, 0.9], axis=0)
        scores[f"{name} bias"] = 100 * (np.mean(median / measured) - 1)
        scores[f"{name} inside"] = 100 * measured.between(low, high).mean()
    template = rpbayes.reservoir.rock_physics_template(calibration, target={"well": well})
    for name, key in (("Ip", "impedance"), ("Vp/Vs", "vp_vs")):
        scores[f"template {name} bias"] = template.attrs.get(f"{key}_bias_percent", np.nan)
        scores[f"template {name} inside"] = template.attrs.get(f"{key}_coverage_percent", np.nan)
    return scores


def score_field(shared: Path, field: str) -> pd.DataFrame:
    wells = read_field(shared, field)
    rows = {}
    for well in wells:
        calibration = rpbayes.calibrate([other for other in wells if other is not well])
        rows[well.attrs["name"]] = score_well(calibration, well)
    table = pd.DataFrame(rows)
    return table.assign(mean=table.mean(axis=1))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rpbayes.ResultWarning)
    for name in sys.argv[2:] or FIELDS:
        print(f"\n{name}\n{score_field(Path(sys.argv[1]), name).round(1).to_string()}", flush=True)
