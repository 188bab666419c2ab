"""Curves of classes, such as facies: their codes and the names of those."""

from __future__ import annotations

import unicodedata

import numpy as np

from rpbayes._core import FORCE_LITHOLOGY, Floats, name_key

from ._source import Column, is_missing


def read_codes(column: Column, values: Floats) -> tuple[Floats, dict[int, str]]:
    """Codes, and the names of those that have one. Text is numbered from 0 alphabetically."""
    if column.cells is not None and any(
        np.isnan(value) and not is_missing(cell)
        for cell, value in zip(column.cells, column.values, strict=True)
    ):
        null = np.isnan(values) & ~np.isnan(column.values)
        cells = ["" if n or is_missing(c) else c for c, n in zip(column.cells, null, strict=True)]
        cells = [" ".join(unicodedata.normalize("NFKC", cell).split()) for cell in cells]
        spelt = {cell.casefold(): cell for cell in reversed(cells) if cell}
        codes = {key: code for code, key in enumerate(sorted(spelt))}
        coded = np.array([codes.get(cell.casefold(), np.nan) for cell in cells], dtype=np.float64)
        return coded, {code: spelt[key] for key, code in codes.items()}
    if name_key(column.label) == "force2020lithofacieslithology":
        return values, {code: text for code, text in FORCE_LITHOLOGY.items() if code in values}
    return values, column.code_names
