"""Best fits, beside any published figures."""

from __future__ import annotations

from collections.abc import Mapping

import xarray as xr

from rpbayes.plot import NAMES

from .._blocks import Section, Table, number


def least_squares_section(
    fits: Mapping[str, xr.Dataset], published: Mapping[str, str], source: str, note: str
) -> Section:
    """`fits` and `published` are keyed by the models' titles."""
    curves = list(dict.fromkeys(c for fit in fits.values() for c in fit["curve"].values))
    rows = [
        [
            title,
            *(number(float(value), 2) for value in fit["rms"].reindex(curve=curves)),
            ", ".join(f"{name} = {number(float(fit[name]))}" for name in fit if name != "rms"),
            *([published.get(title, "")] if published else []),
        ]
        for title, fit in fits.items()
    ]
    columns = ["Model", *(f"{NAMES[c]} RMS (%)" for c in curves), "Fitted constants"]
    columns += [source] if published else []
    text = (
        "The constants that minimise the summed squared relative errors, with no account of "
        "uncertainty. These errors are on the fitted samples, so they flatter the models."
    )
    return Section("Least-squares fits", [text, Table(columns, rows, note)], 45)
