"""What every public function must do, checked on the cases in the ``cases`` folder.

A function that gives names has ``classes`` in place of ``edges``: for each name, a change to the
point that must give it.
"""

import doctest
import inspect
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytensor.tensor as pt
import pytest

from rpbayes import physics
from rpbayes.errors import InputError

CASES = {
    name: case
    for file in sorted((Path(__file__).parent / "cases").glob("*.py"))
    for name, case in runpy.run_path(str(file))["CASES"].items()
}
PUBLIC = {name: getattr(physics, name) for name in physics.__all__}
FUNCTIONS = [name for name, member in PUBLIC.items() if inspect.isfunction(member)]
DISCRETE = [name for name in FUNCTIONS if "classes" in CASES.get(name, {})]
CONTINUOUS = [name for name in FUNCTIONS if name not in DISCRETE]
DOCUMENTED = [name for name, member in PUBLIC.items() if inspect.isclass(member)] + FUNCTIONS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def samples(case, changes):
    rows = [case["point"] | change for change in changes]
    return {name: np.array([row[name] for row in rows], dtype=float) for name in case["point"]}


def test_every_function_has_a_case():
    assert sorted(CASES) == sorted(FUNCTIONS)


@pytest.mark.parametrize("name", CONTINUOUS)
def test_graph_values_and_gradients(name, as_arrays, as_graph):
    case = CASES[name]
    smooth = [{}, *case.get("smooth", [])]
    usable = smooth + case["edges"]
    inputs = samples(case, usable + case.get("invalid", []))
    expected = np.array(as_arrays(case["call"], inputs))
    assert np.isfinite(expected[:, : len(usable)]).all()
    assert np.isnan(expected[:, len(usable) :]).all()

    weights = np.sqrt(np.arange(1, len(expected) + 1))
    results = as_graph(case["call"], inputs, gradient_weights=weights)
    np.testing.assert_allclose(results[: len(expected)], expected, rtol=1e-10, atol=1e-12)

    centre = samples(case, smooth)
    for argument, gradient in zip(inputs, results[len(expected) :], strict=True):
        assert np.isfinite(gradient[: len(usable)]).all(), argument
        step = 1e-4 * centre[argument]
        above, below = (
            weights @ as_arrays(case["call"], centre | {argument: centre[argument] + change})
            for change in (step, -step)
        )
        np.testing.assert_allclose(
            gradient[: len(smooth)],
            (above - below) / (2 * step),
            rtol=case.get("rtol", 1e-5),
            atol=1e-5,
            err_msg=argument,
        )


@pytest.mark.parametrize("name", CONTINUOUS)
def test_any_one_argument_may_be_the_only_tensor(name, as_arrays):
    case = CASES[name]
    for argument in case["point"]:
        outputs = as_arrays(case["call"], case["point"] | {argument: pt.fscalar()})
        assert all(isinstance(each, pt.TensorVariable) for each in outputs), argument
        assert {each.dtype for each in outputs} == {"float64"}, argument


@pytest.mark.parametrize("name", CONTINUOUS)
def test_a_missing_sample_gives_nan_and_spares_the_others(name, as_arrays):
    case = CASES[name]
    expected = as_arrays(case["call"], case["point"])
    for argument, value in case["point"].items():
        results = np.array(
            as_arrays(case["call"], case["point"] | {argument: np.r_[value, np.nan]})
        )
        np.testing.assert_allclose(results[:, 0], expected, rtol=1e-12)
        assert np.isnan(results[:, 1]).all(), argument


@pytest.mark.parametrize("name", CONTINUOUS)
def test_draws_broadcast_against_logs(name, as_arrays):
    case = CASES[name]
    expected = as_arrays(case["call"], case["point"])
    logs = samples(case, [{}] * 3)
    for argument, value in case["point"].items():
        results = as_arrays(case["call"], logs | {argument: np.full((2, 1), value)})
        for result, single in zip(results, expected, strict=True):
            assert result.shape == (2, 3 if len(logs) > 1 else 1)
            np.testing.assert_allclose(result, single, rtol=1e-12)


@pytest.mark.parametrize("name", DISCRETE)
def test_classes_are_named_for_numbers_logs_and_draws(name):
    case = CASES[name]
    call, expected = case["call"], list(case["classes"])
    assert [call(**case["point"] | change) for change in case["classes"].values()] == expected
    logs = samples(case, case["classes"].values())
    index = 100 + np.arange(len(expected))
    labelled = call(**{key: pd.Series(log, index) for key, log in logs.items()})
    assert labelled.to_dict() == dict(zip(index, expected, strict=True))
    for argument, log in logs.items():
        assert call(**logs | {argument: np.array([log, log])}).tolist() == [expected] * 2


@pytest.mark.parametrize("name", DISCRETE)
def test_classes_mark_missing_samples_and_refuse_tensors(name):
    call, point = CASES[name]["call"], CASES[name]["point"]
    for argument, value in point.items():
        assert call(**point | {argument: [value, np.nan]}).tolist() == [call(**point), "missing"]
        with pytest.raises(InputError, match="graph"):
            call(**point | {argument: pt.dscalar()})


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_example_runs(name):
    examples = doctest.DocTestFinder().find(PUBLIC[name], name, globs=dict(PUBLIC))
    results = [doctest.DocTestRunner().run(example) for example in examples]
    assert not any(result.failed for result in results)
    assert name not in FUNCTIONS or any(result.attempted for result in results)


def test_the_package_example_runs():
    result = doctest.testmod(physics)
    assert result.attempted
    assert not result.failed


def test_arrays_need_no_heavy_library():
    code = (
        "import sys, rpbayes.physics as rp; rp.krief(rp.MINERALS['quartz'], porosity=[0.1]);"
        "print(*{'pytensor', 'numba', 'pymc', 'pandas', 'xarray'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.split() == []
