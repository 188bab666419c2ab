"""How far a log sample lies from the rock's expected value, when no log of it is at hand."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._model import Logs, WellInputs, rock_state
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
        errors = list(map(_errors_in_good_hole, wells, left_out))
        deviations = [blind.standard_deviations for blind in left_out]
        sizes: list[ErrorSize | None] = []
        standard = np.full_like(np.hstack(errors), np.nan)
        for datum, between_wells in enumerate(_BETWEEN_WELLS):
            tests = []
            for own, error, deviation in zip(traits, errors, deviations, strict=True):
                test = LeftOutErrors(own, error[datum], deviation[datum])
                known = np.isfinite(test.errors)
                if known.sum() >= _FEWEST_SAMPLES:
                    tests.append(test.take(known))
            if not tests:
                sizes.append(None)
                continue
            size = ErrorSize.fit(tests, between_wells if single or len(tests) == 1 else 0)
            sizes.append(size)
            widths = size.half_width(np.vstack(traits), np.hstack(deviations)[datum])
            standard[datum] = np.hstack(errors)[datum] / widths
        return cls(sizes=tuple(sizes), correlation=_correlation(standard))

    def draw(
        self,
        logs: Logs,
        deviations: np.ndarray,
        shape: tuple[int, ...],
        generator: np.random.Generator,
    ) -> Logs:
        """Errors in the logarithm of each curve. `deviations` are those of the discrepancy."""
        normal = generator.normal(size=(*shape, 3)) @ np.linalg.cholesky(self.correlation).T
        scale = np.sqrt(FREEDOM / generator.chisquare(FREEDOM, shape))
        standard = np.moveaxis(normal, -1, 0) * scale / T_P90
        traits = _traits(logs)
        errors = []
        for datum, size in enumerate(self.sizes):
            width = _ASSUMED[datum] if size is None else size.half_width(traits, deviations[datum])
            errors.append(width * standard[datum])
        vp, shear, density = errors
        # If Vs was measured and Vp was not, the second error is that of ln Vs itself.
        lone_vs = self.sizes[0] is None and self.sizes[1] is not None
        return {"vp": vp, "vs": shear if lone_vs else vp + shear, "density": density}


def _errors_in_good_hole(well: WellInputs, blind: LeftOut) -> np.ndarray:
    errors = residuals(well, blind.elastic).reshape(3, -1)
    return np.where(well.good_hole, errors, np.nan)


def _traits(logs: Logs) -> np.ndarray:
    state = rock_state(logs)
    columns = [state.get(name, np.nan) / scale for name, scale in TRAIT_SCALES.items()]
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def _correlation(standard: np.ndarray) -> np.ndarray:
    """Outliers are clipped and gaps count as zero, which keeps the matrix positive definite."""
    clipped = np.nan_to_num(standard).clip(-2, 2)
    products = clipped @ clipped.T + np.eye(3)
    roots = np.sqrt(np.diag(products))
    return products / np.outer(roots, roots)
