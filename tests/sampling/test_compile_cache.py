"""What is kept between compilations saves time, and can do nothing else."""

import os
import runpy
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pymc as pm
import pytest

import rpbayes
from rpbayes._sampling import _log_density as _density
from rpbayes._sampling._compiled import CompiledModel
from rpbayes._sampling._jit import _cache, _emit

pytestmark = pytest.mark.filterwarnings("error:The fast")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv("RPBAYES_NO_CACHE", raising=False)
    return tmp_path / "rpbayes" / "compiled"


def results(model, reuse=True):
    """The start, and then the density, its gradient and a draw at a point nearby."""
    compiled = CompiledModel(model, reuse=reuse)
    position = compiled._start(0)
    weights = np.linspace(0, 1, compiled.observations)
    found = [*compiled._density(np.r_[position, weights]), *compiled._expand(position)]
    return np.concatenate([compiled._centre, *(part.ravel() for part in found)])


def test_another_well_needs_no_compiling_and_gives_the_same_bits(synthetic, monkeypatch):
    results(rpbayes.build_model(synthetic.log(0, size=1500)))
    other = rpbayes.build_model(synthetic.log(1, size=2100))
    with monkeypatch.context() as patch:
        patch.delattr(_density, "_derive")
        patch.delattr(_emit, "_Writer")
        cached = results(other)
    monkeypatch.setenv("RPBAYES_NO_CACHE", "1")
    np.testing.assert_array_equal(cached, results(other))


def test_placeholders_change_no_result_with_gaps_and_every_option(synthetic):
    wells = [synthetic.log(seed, size=300) for seed in range(2)]
    wells[0]["vp"][50:120] = np.nan
    wells[1] = wells[1].drop_vars("vs")
    variation = {"constants": ["clay_shear_offset"], "kind": "smooth", "length": 20}
    model = rpbayes.build_model(wells, variation=variation, input_errors={"porosity": 0.01})
    np.testing.assert_allclose(results(model), results(model, reuse=False), rtol=1e-8, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("name", rpbayes.model_names())
def test_placeholders_change_no_result_of_any_model(name, synthetic, folder):
    plugs = synthetic.plugs(9)
    model = rpbayes.build_model(plugs.assign(porosity=plugs["porosity"] / 2), name)
    found = results(model)
    assert len(list(folder.iterdir())) == 3  # The graphs, and two pieces of machine code.
    np.testing.assert_allclose(found, results(model, reuse=False), rtol=1e-8, atol=1e-9)


def test_models_that_differ_a_little_are_not_confused():
    def model(centre=3.0, power=3.0, link=pm.math.exp, limits=None, start=None, data=(4.0, 5.0)):
        transform = limits and pm.distributions.transforms.Interval(*limits)
        with pm.Model() as built:
            x = pm.Normal("x", centre, 1.5, default_transform=transform, initval=start)
            pm.Normal("y", link(x / 4) ** power, 1.0, observed=np.array(data))
        return built

    changes = [{}, {"centre": 4.0}, {"power": 2.0}, {"power": 3.5}, {"link": pm.math.cosh}]
    changes += [{"limits": (0.5, 9)}, {"limits": (0.5, 7)}, {"start": 2.5}, {"start": 3.5}]
    for change in [*changes, {"data": (4.0,)}, {"data": (4.0, 6.0, 7.0)}]:
        each = model(**change)
        np.testing.assert_allclose(results(each), results(each, reuse=False), rtol=1e-12)


@pytest.mark.parametrize("damage", [lambda x: b"", lambda x: x[:-1], lambda x: x[:-1] + b"?"])
def test_a_damaged_entry_is_made_again(folder, damage):
    _cache.remembered("key", lambda: b"first")
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert _cache.remembered("key", lambda: b"second") == b"second"
    assert _cache.remembered("key", lambda: b"third") == b"second"


@pytest.mark.parametrize("source", ["_sampling/_log_density.py", "physics/_inclusion_op.py"])
def test_a_changed_source_gives_new_entries_and_a_missing_one_is_an_error(tmp_path, source):
    package = tmp_path / "copy"
    for name in ("_sampling", "physics"):
        shutil.copytree(Path(rpbayes.__file__).parent / name, package / name)

    def remembered(content):
        module = runpy.run_path(str(package / "_sampling/_jit/_cache.py"))
        return module["remembered"]("key", lambda: content)

    assert [remembered(b"first"), remembered(b"second")] == [b"first", b"first"]
    (package / source).write_text("changed")
    assert remembered(b"third") == b"third"
    (package / source).unlink()
    with pytest.raises(ImportError, match=f"cannot read its source .*{Path(source).name}"):
        remembered(b"fourth")


def test_a_home_that_cannot_be_written_costs_only_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert _cache.remembered("key", lambda: b"first") == b"first"
    assert _cache.remembered("key", lambda: b"second") == b"second"


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_a_folder_that_others_may_write_to_is_not_trusted(folder):
    _cache.remembered("key", lambda: b"first")
    folder.chmod(0o777)
    assert _cache.remembered("key", lambda: b"second") == b"second"


def test_the_cache_is_never_in_the_working_folder(tmp_path, monkeypatch):
    (study := tmp_path / "study").mkdir()
    monkeypatch.chdir(study)
    monkeypatch.setenv("XDG_CACHE_HOME", ".")
    monkeypatch.setenv("HOME", str(tmp_path))
    _cache.remembered("key", lambda: b"content")
    assert not list(study.iterdir())


def test_writers_at_once_see_whole_entries_and_keep_the_folder_small(folder, monkeypatch):
    monkeypatch.setattr(_cache, "_MOST_ENTRIES", 3)
    keys = [str(index % 5) for index in range(200)]
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda key: _cache.remembered(key, lambda: 9999 * key.encode()), keys)
    assert list(found) == [9999 * key.encode() for key in keys]
    _cache.remembered("last", lambda: b"content")
    assert len(list(folder.iterdir())) == 3
