"""Blind scores of the default model on real wells, beside gradient boosting on the same logs.

python benchmarks/blind_fields.py SHARED [FIELD...]

SHARED holds the folders `data` and `fields`. FIELD is one of `FIELDS`, `pdda` or `others`. Each
field is scored with one well left out, and then with each well predicted from the next one alone.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import rpbayes

FIELDS = {
    "poseidon": "data/poseidon/*Decim.*",
    "troll": "fields/force2020/31_*.las",
    "volve": "data/volve/*.las",
    "johan_sverdrup": "data/force2020/*.las",
    "norne": "data/norne/*.las",
}
# Areas of `fields/many_fields` with three to five wells, which played no part in any choice.
OTHERS = ["grane", "tampen", "npra", "us_a3", "us_b2"]
SHOWN = ["mixed_rock", "gradient_boosting", "linear_regression"]
SONIC = 304.8  # us/ft times km/s


def read_field(shared: Path, field: str) -> list:
    wells = [rpbayes.read_well(file) for file in sorted(shared.glob(FIELDS[field]))]
    # Only one of the Troll wells has shear.
    return [well.drop_vars("vs", errors="ignore") for well in wells] if field == "troll" else wells


def table(result, wells) -> pd.DataFrame:
    """Boosting copes badly with missing logs, so complete samples are also scored apart."""
    scores = result["mean_rms"].sel(predictor=SHOWN).to_pandas()
    scores.loc["inside P10-P90"] = result["mean_coverage_percent"].sel(predictor=SHOWN[0]).values
    errors = result["prediction"].sel(percentile=50) / result["measured"] - 1
    each = []
    for name, well in zip(result["well"].values, wells, strict=True):
        logged = well[["density", "neutron", "gamma_ray"]].dropna("depth")["depth"]
        rows = (result["sample_well"] == name) & result["depth"].isin(logged)
        each.append(100 * np.sqrt((errors.where(rows) ** 2).mean("sample")))
    for name in SHOWN[:2]:
        scores.loc[f"{name}, all logs"] = np.nanmean([x.sel(predictor=name) for x in each], axis=0)
    return scores


def score_field(shared: Path, field: str) -> None:
    wells = read_field(shared, field)
    result = rpbayes.validate(wells, "mixed_rock", leave_out="wells")
    print(f"\n{field}, one of {len(wells)} wells left out\n{table(result, wells).round(2)}")
    print(
        result[["rms", "coverage_percent"]]
        .sel(predictor=SHOWN[0])
        .to_dataframe()[["rms", "coverage_percent"]]
        .unstack("task")
        .round(1)
        .to_string(),
        flush=True,
    )
    if len(wells) > 2:
        # Each pair gives two tests. With an odd count, the first well is in two pairs.
        pairs = [[wells[i], wells[(i + 1) % len(wells)]] for i in range(0, len(wells), 2)]
        tables = [table(rpbayes.validate(x, "mixed_rock", leave_out="wells"), x) for x in pairs]
        print(f"\n{field}, from one well\n{(sum(tables) / len(tables)).round(2)}", flush=True)


def score_others(shared: Path) -> None:
    units = {"DEPTH": "m", "TVDSS": "m", "RHOB": "g/cc", "DTC": "us/ft", "DTS": "us/ft"}
    for field in OTHERS:
        wells = []
        for file in sorted((shared / "fields" / "many_fields" / field).glob("*.csv.gz")):
            rows = pd.read_csv(file).drop(columns="LITH", errors="ignore").dropna(axis=1, how="all")
            rows = rows.rename(columns={name: f"{name} ({unit})" for name, unit in units.items()})
            wells.append(rpbayes.read_well(rows, name=file.name.removesuffix(".csv.gz")))
        result = rpbayes.validate(wells, "mixed_rock", leave_out="wells")
        scores = result["mean_rms"].sel(predictor=SHOWN).to_pandas()
        scores.loc["inside P10-P90"] = (
            result["mean_coverage_percent"].sel(predictor=SHOWN[0]).values
        )
        print(f"\n{field}, one of {len(wells)} wells left out\n{scores.round(2)}", flush=True)


def score_pdda(shared: Path) -> None:
    """The contest's files have no depths, so the rows are taken as half a foot apart."""
    folder = shared / "fields" / "pdda"

    def read(name: str):
        rows = pd.read_csv(folder / name)
        rows["DEPTH (m)"] = 0.1524 * np.arange(len(rows))
        curves = {"neutron": "CNC", "resistivity": "HRD", "pef": "PE"}
        return rpbayes.read_well(rows, name=name, curves=curves, nulls=[-999])

    # Made-up depths must carry no trend, so every sample is put at one vertical depth.
    train, test = (
        x.assign(tvd=0 * x["depth"] + 3000) for x in map(read, ("train.csv", "test.csv"))
    )
    predicted = rpbayes.predict(rpbayes.calibrate(train, "mixed_rock"), test)
    truth = pd.read_csv(folder / "real_test_result.csv").to_numpy().T
    errors = [SONIC / predicted[f"{c}_p50"].values for c in ("vp", "vs")] - truth
    each = np.sqrt(np.mean(errors**2, axis=1))
    print(
        f"\nPDDA 2020: {np.sqrt(np.mean(each**2)):.2f} us/ft (DTC {each[0]:.2f}, DTS {each[1]:.2f})"
    )
    for curve, slowness in zip(("vp", "vs"), truth, strict=True):
        inside = (predicted[f"{curve}_p10"] <= SONIC / slowness) & (
            SONIC / slowness <= predicted[f"{curve}_p90"]
        )
        print(f"P10-P90 holds {float(inside.mean()):.0%} of {curve}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rpbayes.ResultWarning)
    folder = Path(sys.argv[1])
    for name in sys.argv[2:] or [*FIELDS, "pdda", "others"]:
        if name in FIELDS:
            score_field(folder, name)
        else:
            {"pdda": score_pdda, "others": score_others}[name](folder)
