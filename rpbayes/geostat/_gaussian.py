"""Normal draws that a seed fixes on any processor.

LAPACK may return any sign for an eigenvector, and any basis for the eigenvectors of a repeated
eigenvalue. Which it returns depends on the processor, so no draw may depend on it.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag, polar

# Eigenvalues are repeated if they differ by less than this share of the largest.
_REPEATED = 1e-9


def square_root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric root V sqrt(L) V' of a covariance V L V', which may be singular.

    Unlike V sqrt(L), it is unique.
    """
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def normal_draws(covariance: np.ndarray, count: int, generator: np.random.Generator) -> np.ndarray:
    """(draw, variable), with a mean of zero."""
    return generator.standard_normal((count, len(covariance))) @ square_root(covariance)


def fixed_rotation(vectors: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The orthogonal Q for which `vectors` @ Q is the same, whichever basis LAPACK chose.

    It is for when the eigenvectors, or singular vectors, are themselves needed. They are columns,
    in the order of their sorted `values`. Those of one value are turned as near as they go to a
    fixed set of vectors (orthogonal Procrustes), which for a single one only sets its sign.
    """
    reference = np.random.default_rng(0).standard_normal(vectors.shape)
    overlap = vectors.T @ reference
    distinct = np.abs(np.diff(values)) > _REPEATED * np.abs(values).max(initial=0)
    groups = np.split(np.arange(values.size), np.flatnonzero(distinct) + 1)
    return block_diag(*(polar(overlap[np.ix_(group, group)])[0] for group in groups))


def fixed_eigh(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `numpy.linalg.eigh`, with the same eigenvectors on any processor."""
    values, vectors = np.linalg.eigh(matrix)
    return values, vectors @ fixed_rotation(vectors, values)
