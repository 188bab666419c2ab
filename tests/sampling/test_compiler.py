"""The machine code gives what PyTensor gives."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest

import rpbayes
from rpbayes._sampling import _jit
from rpbayes._sampling._compiled import CompiledModel
from rpbayes._sampling._options import Sampler

# A fall back to Numba warns, and would hide a fault here.
pytestmark = pytest.mark.filterwarnings("error:The fast")

DATA = np.random.default_rng(0).uniform(0.1, 0.9, (5, 37))
ROWS = np.array([3, 0, 3, 9, 36])
GRAPHS = {
    "arithmetic": lambda x, s: (x * s - 1 / x + x**2 + x**s + abs(x - 0.5) + pt.sqrt(x)) / (s + 2),
    "library": lambda x, s: pt.exp(x) * pt.log1p(x) + pt.tanh(x) + pt.arccos(x) + pt.erfc(s * x),
    "gamma": lambda x, s: pt.gammaln(40 * x * s) + pt.gammaln(x / 9),
    "logistic": lambda x, s: pt.sigmoid(80 * (x - s)) + pt.softplus(2000 * (x - 0.5)),
    "choices": lambda x, s: pt.switch((x > s) | ~(x > 0.3), pt.maximum(x, s), pt.clip(x, 0.4, 0.5)),
    "broadcast": lambda x, s: (DATA * x + x[:5, None] * s).sum(axis=1) ** 2,
    "indexing": lambda x, s: x[ROWS] * x[::-1][2:7] + x[:35].reshape((7, 5)).T[:, 1] * s,
    "increments": lambda x, s: x[ROWS].inc(x[:5] * s)[4:6].set(s) ** 2,
    "products": lambda x, s: pt.dot(DATA, x * s) * pt.dot(x, x) + pt.dot(x[:5], DATA)[:5],
    "joins": lambda x, s: pt.concatenate([x[30:], pt.stack([s, 2.0]), DATA[0]]) ** 2,
    "varying index": lambda x, s: x[pt.argmax(x)] * x[(10 * s).astype(int)] + x[pt.argsort(x)] * s,
    "call backs": lambda x, s: pt.cumsum(x * s) * x.max() + pt.sort(x),
    "erfcx": lambda x, s: pt.erfcx(x) + pt.erfcx(-3 * x) + s * 40 * pt.erfcx(20 + 30 * x),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_values_and_gradients_away_from_the_trial_point(name):
    x, s = pt.dvector("x"), pt.dscalar("s")
    value = GRAPHS[name](x, s)
    outputs = [value, *pt.grad(value.sum(), [x, s])]
    compiled = _jit.compile_graph({x: DATA[1], s: np.array(0.3)}, _jit.merge(outputs))
    reference = pytensor.function([x, s], outputs, mode="FAST_COMPILE")
    for found, expected in zip(compiled(np.r_[DATA[2], 0.6]), reference(DATA[2], 0.6), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-10)


def test_a_whole_calibration_matches_pymc(synthetic):
    wells = [synthetic.log(seed, size=300) for seed in range(2)]
    wells[0]["vp"][50:120] = np.nan
    wells[1] = wells[1].drop_vars("vs")
    variation = {"constants": ["clay_shear_offset"], "kind": "smooth", "length": 20}
    model = rpbayes.build_model(wells, variation=variation, input_errors={"porosity": 0.01})
    compiled = CompiledModel(model)
    position = compiled._start(4)
    rejected, value, *gradient = compiled._density(np.r_[position, np.ones(compiled.observations)])[
        0
    ]
    shapes = {name: x.shape for name, x in model.initial_point().items()}
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])
    logp = model.compile_logp(sum=False, mode="FAST_COMPILE")

    def by_pymc(vector):
        parts = zip(shapes, np.split(vector, ends), strict=False)
        return sum(term.sum() for term in logp({k: x.reshape(shapes[k]) for k, x in parts}))

    step = 1e-7 * np.random.default_rng(0).normal(size=position.size)
    assert not rejected
    assert value == pytest.approx(by_pymc(position), rel=1e-9)
    assert 2 * step @ gradient == pytest.approx(
        by_pymc(position + step) - by_pymc(position - step), rel=1e-4
    )


@pytest.mark.parametrize(
    ("backend", "link"), [("llvm", abs), ("llvm", pt.sort), ("numba", abs), ("portable", abs)]
)
def test_sampler_matches_a_conjugate_posterior(backend, link):
    with pm.Model() as model:
        mean = pm.Normal("mean", 10.0, 1.0, shape=1)
        pm.Normal("data", link(mean), 1.0, observed=[12.0, 13.0, 11.0])
    compiled, settings = CompiledModel(model, backend), Sampler(target_accept=0.8)
    draws = compiled.sample(settings, 1)["posterior"]["mean"].values
    assert (draws.mean(), draws.std()) == pytest.approx((11.5, 0.5), abs=0.04)
    np.testing.assert_array_equal(compiled.sample(settings, 1)["posterior"]["mean"], draws)
    assert not np.array_equal(draws[0], draws[1])


@pytest.mark.parametrize("name", ["exp", "log"])
def test_exp_and_log_are_right_to_the_last_place(name):
    generator, x = np.random.default_rng(0), pt.dvector("x")
    special = [0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 5e-324, 1.7e308, 709.7, 709.8, -745.0]
    wide = generator.uniform(-750, 709, 20_000)
    values = np.r_[special, wide, np.exp(wide), generator.normal(size=20_000), 1 + wide / 1e9]
    compiled = _jit.compile_graph({x: np.ones(values.size)}, [getattr(pt, name)(x)])
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(values.astype(np.longdouble)).astype(float)
    np.testing.assert_allclose(compiled(values)[0], expected, rtol=2.3e-16, atol=5e-324)


def test_a_truncated_normal_prior_needs_no_call_back_to_python():
    with pm.Model() as model:
        pm.TruncatedNormal("x", pm.Normal("centre"), 1, lower=0, upper=3)
        pm.TruncatedNormal("y", model["x"], 1, lower=0)
    assert CompiledModel(model)._density._code.native is not None
