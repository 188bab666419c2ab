"""How far a log sample lies from the rock's expected value, when no log of it is at hand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from .._model import Logs, WellInputs, rock_state
from .._recipes import CURVES
from ._error_size import FREEDOM, T_P90, TRAIT_SCALES, ErrorSize, LeftOutErrors
from ._state_fit import LeftOut, residuals
from ._stored import Array, Learned

# Half of P10-P90 in ln Vp, ln(Vs/Vp) and ln density: if no well measured it, and for the level of
# another well, which a single well cannot show.
_ASSUMED = (0.15, 0.12, 0.05)
_BETWEEN_WELLS = (0.04, 0.04, 0.01)
_FEWEST_SAMPLES = 8


class Scatter(Learned):
    """Errors in ln Vp, ln(Vs/Vp) and ln density: jointly Student-t.

    Their size follows the rock, and is None for what no well measured.
    """

    sizes: tuple[ErrorSize | None, ...]
    correlation: Array

    @classmethod
    def fit(cls, wells: Sequence[WellInputs], left_out: Sequence[LeftOut], single: bool) -> Scatter:
        """From the errors in good hole of left-out wells, or of parts of a `single` one."""
        traits = [_traits(well.logs) for well in wells]
        errors = []
        for well, blind in zip(wells, left_out, strict=True):
            misfits = residuals([well.curve(curve) for curve in CURVES], blind.elastic)
            good = well.context.get("bad_hole", 0.0) < 0.5
            errors.append(np.where(good, misfits.reshape(3, -1), np.nan))
        sizes, standard = [], np.full_like(np.hstack(errors), np.nan)
        deviations = [blind.standard_deviations for blind in left_out]
        for index, between in enumerate(_BETWEEN_WELLS):
            tests = [
                LeftOutErrors(own[known], error[index, known], deviation[index, known])
                for own, error, deviation in zip(traits, errors, deviations, strict=True)
                if (known := np.isfinite(error[index])).sum() >= _FEWEST_SAMPLES
            ]
            size = (
                ErrorSize.fit(tests, between if single or len(tests) == 1 else 0) if tests else None
            )
            sizes.append(size)
            if size is not None:
                widths = size.half_width(np.vstack(traits), np.hstack(deviations)[index])
                standard[index] = np.hstack(errors)[index] / widths
        return cls(sizes=tuple(sizes), correlation=_correlation(standard))

    def half_widths(self, logs: Mapping[str, np.ndarray], deviations: np.ndarray) -> np.ndarray:
        """Half of P10-P90 of the three errors, on the first axis."""
        traits = _traits(logs)
        return np.array(
            [
                np.full(deviation.shape, assumed)
                if size is None
                else size.half_width(traits, deviation)
                for size, assumed, deviation in zip(self.sizes, _ASSUMED, deviations, strict=True)
            ]
        )

    def standard_errors(self, shape: tuple[int, ...], generator: np.random.Generator) -> np.ndarray:
        """Draws of the three errors, on the first axis, in units of their half widths."""
        normal = generator.normal(size=(*shape, 3)) @ np.linalg.cholesky(self.correlation).T
        scale = np.sqrt(FREEDOM / generator.chisquare(FREEDOM, shape))
        return np.moveaxis(normal, -1, 0) * scale / T_P90


def by_curve(errors: Sequence[np.ndarray]) -> Logs:
    """Errors in ln Vp, ln(Vs/Vp) and ln density as those of each curve."""
    vp, ratio, density = errors
    return {"vp": vp, "vs": vp + ratio, "density": density}


def _traits(logs: Mapping[str, np.ndarray]) -> np.ndarray:
    state = rock_state(logs)
    columns = [state.get(name, np.nan) / scale for name, scale in TRAIT_SCALES.items()]
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def _correlation(standard: np.ndarray) -> np.ndarray:
    """Outliers are clipped and gaps count as zero, which keeps the matrix positive definite."""
    clipped = np.nan_to_num(standard).clip(-2, 2)
    products = clipped @ clipped.T + np.eye(3)
    roots = np.sqrt(np.diag(products))
    return products / np.outer(roots, roots)
