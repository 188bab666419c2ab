"""Connectivity on hand-made masks, and against scipy.ndimage."""

import numpy as np
import pytest
from scipy import ndimage

from rpbayes._core import Workers
from rpbayes.errors import InputError
from rpbayes.reservoir._volumes import _geobodies
from rpbayes.reservoir._volumes._geobodies import Bodies
from rpbayes.seismic._survey._geometry import tiles


def measured(masks, sizes, counts, paths, folder, sources=(0,), chunk=7):
    """`masks` is (realisation, inline, crossline, layer)."""
    bodies, probability = Bodies(sizes, counts, paths, sources, folder), np.zeros(masks.shape[1:])
    packed = np.packbits(np.moveaxis(masks, 0, 2), axis=-1)
    parts = tiles(masks.shape[1:3], chunk)
    return bodies.measure(packed, probability.__setitem__, parts, Workers(2)), probability


@pytest.mark.parametrize("chunk", [3, 20])
def test_volumes_and_probability_match_ndimage(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr(_geobodies, "_SLAB_CELLS", 200)
    generator = np.random.default_rng(0)
    masks, sizes = generator.random((5, 9, 8, 11)) < 0.3, generator.uniform(1, 2, (9, 8, 2))
    paths = (np.arange(11) + 11 * 20, np.arange(5) + 11 * 55)
    found, probability = measured(masks, sizes, (4, 7), paths, tmp_path, (1,), chunk)
    cells, expected = np.repeat(sizes, (4, 7), axis=-1), 0
    for mask, row in zip(masks, found, strict=True):
        labels, count = ndimage.label(mask)
        each = ndimage.sum_labels(cells, labels, np.arange(1, count + 1))
        first, second = (np.isin(labels, labels.ravel()[path]) & mask for path in paths)
        by_well = [cells[first].sum(), cells[second].sum()]
        assert row == pytest.approx([each.sum(), each.max(), by_well[1], *by_well])
        expected += second / 5
    assert probability == pytest.approx(expected)


def test_a_pinched_interval_does_not_block_and_corners_do_not_join(tmp_path):
    mask, sizes = np.zeros((1, 3, 1, 4), bool), np.ones((3, 1, 3))
    mask[0, [0, 2], 0] = [True, False, False, True]
    mask[0, 1, 0, 1] = True
    sizes[0, 0, 1] = 0
    paths = (np.array([0]), np.array([8]), np.array([4]))
    found, probability = measured(mask, sizes, (1, 2, 1), paths, tmp_path)
    assert found.tolist() == [[5, 2, 2, 2, 1, 0]]
    assert np.flatnonzero(probability).tolist() == [0, 3]


def test_an_empty_mask_has_no_volume(tmp_path):
    mask = np.zeros((1, 2, 2, 3), bool)
    found, probability = measured(mask, np.ones((2, 2, 1)), (3,), (np.arange(3),), tmp_path)
    assert not found.any()
    assert not probability.any()


def test_too_little_memory_is_refused_with_the_figures(tmp_path, monkeypatch):
    monkeypatch.setattr(Workers, "memory", lambda self: 5 * 10**8)
    bodies = Bodies(np.ones((1011, 346, 1)), (150,), (), (), tmp_path)
    with pytest.raises(InputError, match=r"52,470,900 cells need .* GB .* has 500 MB"):
        bodies.fitting(Workers(2))
