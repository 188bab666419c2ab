"""Whatever the fast route cannot do, a slower one does, with a warning and the right answer."""

import sys

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pytensor.compile.ops import wrap_py
from pytensor.conditional.op import ifelse
from scipy import stats

import rpbayes
from rpbayes._sampling import CompiledModel, Sampler, _jit

pytestmark = pytest.mark.filterwarnings("error:.* cannot run this model")

X = np.array([0.5, 2.5, 1.5, 2.5, 3.5])
DATA = np.array([12.0, 13.0, 11.0, 30.0])
SETTINGS = Sampler(chains=2, draws=1500, tune=200)
above = wrap_py([pt.dvector, pt.dscalar], [pt.dvector])(lambda x, s: x[x > s])

# Each takes NumPy or pytensor.tensor, a vector and a number.
VARYING_SHAPES = {
    "mask": lambda n, x, s: x[x > s].sum(),
    "mask of data": lambda n, x, s: (x * 0 + X)[s < X].sum(),
    "nonzero": lambda n, x, s: n.nonzero(n.maximum(x - s, 0))[0].sum(),
    "length": lambda n, x, s: x[x > s].shape[0] * s,
    "arange": lambda n, x, s: n.arange(s, 4.0).sum(),
    "slice": lambda n, x, s: x[s.astype("int64") :].sum(),
    "repeat": lambda n, x, s: n.repeat(x, (x > s).astype("int64")).sum(),
    "fill": lambda n, x, s: n.full(((x > s).sum(),), s).sum(),
    "reshape": lambda n, x, s: x[:4].reshape((1 + (s < 2).astype("int64"), -1))[0].sum(),
    "unique": lambda n, x, s: n.unique(n.maximum(x, s)).sum(),
    "user's function": lambda n, x, s: (x[x > s] if n is np else above(x, s)).sum(),
}


def fail(*_, **__):
    raise RuntimeError("out of order")


@pytest.mark.filterwarnings("ignore:Numba will use object mode")
@pytest.mark.parametrize("trial", [9.0, 3.0], ids=["empty", "not empty"])
@pytest.mark.parametrize("name", VARYING_SHAPES)
def test_a_shape_that_depends_on_the_parameters_is_not_frozen(name, trial):
    x, s, formula = pt.dvector("x"), pt.dscalar("s"), VARYING_SHAPES[name]
    with pytest.warns(UserWarning, match="may depend on the parameters"):
        compiled = _jit.compile_graph({x: X, s: np.array(trial)}, [formula(pt, x, s)])
    for value in np.array([1.0, 2.0, 9.0]):
        assert compiled(np.r_[X, value])[0] == pytest.approx(formula(np, X, value))


def test_both_branches_of_an_ifelse_are_kept():
    s = pt.dscalar("s")
    with pytest.warns(UserWarning, match="using Numba"):
        compiled = _jit.compile_graph({s: np.array(1.0)}, [ifelse(s > 0, s**2, -3 * s)])
    assert [compiled(np.array([value]))[0] for value in (4.0, -2.0)] == [16, 6]


@pytest.mark.parametrize(
    ("function", "reason"), [("sin", "differs from NumPy"), ("absent", "no function absent")]
)
def test_wrong_or_unlinkable_machine_code_is_not_used(monkeypatch, function, reason):
    monkeypatch.setenv("RPBAYES_NO_CACHE", "1")
    monkeypatch.setitem(_jit._emit._LIBRARY, "Tanh", function)
    x = pt.dvector("x")
    with pytest.warns(UserWarning, match=f"{reason}.*using Numba"):
        compiled = _jit.compile_graph({x: X}, [pt.tanh(x)])
    np.testing.assert_allclose(compiled(X / 2)[0], np.tanh(X / 2))


def test_python_takes_over_if_llvm_fails_for_numba_too(monkeypatch):
    monkeypatch.setattr("llvmlite.binding.parse_assembly", fail)
    monkeypatch.setattr("pytensor.link.numba.linker.NumbaLinker.jit_compile", fail)
    x = pt.dvector("x")
    with pytest.warns(UserWarning, match="out of order") as caught:
        compiled = _jit.compile_graph({x: X}, [pt.cos(x)])
    assert "using plain Python" in str(caught[-1].message)
    np.testing.assert_allclose(compiled(X / 2)[0], np.cos(X / 2))


def normal_mean(link=lambda mean: mean):
    """A prior of N(10, 1), half of it a potential. On three data the posterior is N(11.5, 0.5)."""
    with pm.Model(coords={"observation": range(4), "row": [3, 2, 1, 0]}) as model:
        mean = pm.Normal("mean", 10.0, np.sqrt(2))
        pm.Potential("rest", -((mean - 10) ** 2) / 4)
        pm.Deterministic("double", 2 * mean)
        pm.Normal("data", link(mean), pm.Data("noise", 1.0), observed=DATA[::-1], dims="row")
    return model


def check(compiled):
    tree = compiled.sample(SETTINGS, 1, leave_out=[3])
    draws = tree["posterior"]["mean"].values
    assert (draws.mean(), draws.std()) == pytest.approx((11.5, 0.5), abs=0.05)
    np.testing.assert_allclose(tree["posterior"]["double"], 2 * draws)
    expected = stats.norm.logpdf(DATA, draws[..., None])
    np.testing.assert_allclose(tree["log_likelihood"]["elastic"], expected, rtol=1e-6)
    assert not tree["sample_stats"]["diverging"].any()


@pytest.mark.parametrize("backend", ["llvm", "numba", "portable"])
def test_every_back_end_leaves_data_out_and_keeps_the_data_it_was_given(backend):
    compiled = CompiledModel(model := normal_mean(), backend)
    model.set_data("noise", 5.0)
    check(compiled)


def test_the_portable_back_end_needs_none_of_the_fast_route(monkeypatch):
    monkeypatch.setitem(sys.modules, "rpbayes._sampling._nutpie_native", None)
    for name in ("_jit._lower.perform", "_jit._emit._machine", "_log_density._derive"):
        monkeypatch.setattr(f"rpbayes._sampling.{name}", fail)
    check(CompiledModel(normal_mean(), Sampler(backend="portable").backend, reuse=True))


@pytest.mark.parametrize(
    "link",
    [lambda m: ifelse(m > 10.2, m, 2 * m - 10.2), lambda m: m + (m * 0 + X)[m < X].sum()],
    ids=["ifelse", "mask"],
)
def test_a_model_that_the_compiler_refuses_is_sampled(link):
    with pytest.warns(UserWarning, match="The fast compiler"):
        compiled = CompiledModel(normal_mean(link), reuse=True)
    draws = compiled.sample(SETTINGS, 1, leave_out=[3])["posterior"]["mean"].values
    assert (draws.mean(), draws.std()) == pytest.approx((11.5, 0.5), abs=0.05)


def test_a_change_within_pymc_leads_to_the_portable_back_end(monkeypatch):
    monkeypatch.delattr("pymc.logprob.basic.transformed_conditional_logp")
    with pytest.warns(UserWarning, match="ImportError.*using the portable back end"):
        check(CompiledModel(normal_mean()))


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.delattr("nutpie._lib.LogpFunc"),
        lambda patch: patch.setattr("nutpie._lib.PyMcModel", lambda other, arguments: None),
        lambda patch: patch.setattr("nutpie.__version__", "0.17.0"),
        lambda patch: patch.setitem(sys.modules, "rpbayes._sampling._nutpie_native", None),
    ],
    ids=["name", "signature", "version", "import"],
)
def test_a_change_within_nutpie_leads_to_its_public_interface(monkeypatch, change):
    compiled = CompiledModel(normal_mean())
    change(monkeypatch)
    with pytest.warns(UserWarning, match="using nutpie's public interface"):
        check(compiled)


@pytest.mark.parametrize("backend", ["llvm", "portable"])
def test_an_error_of_the_model_itself_is_raised(backend):
    with pm.Model() as model:
        x = pm.Normal("x", 0.0, 1.0)
        pm.Potential("lookup", pt.constant(np.zeros(2))[abs(x).astype("int64")])
    with pytest.raises(IndexError):
        CompiledModel(model, backend).sample(SETTINGS, 1)


@pytest.mark.slow
def test_a_portable_calibration_recovers_the_truth(synthetic):
    sampler = synthetic.quick | {"backend": "portable"}
    found = rpbayes.calibrate(
        synthetic.plugs(), "krief", constants=synthetic.brine, sampler=sampler, seed=1
    )
    draws = found.posterior["krief_exponent"]
    assert abs(draws.mean() - synthetic.truth["krief_exponent"]) < 3 * draws.std() < 2
