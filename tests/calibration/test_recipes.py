"""Recipes work on whatever the well has, and say what they assumed."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import rpbayes
from rpbayes import InputError, Prior, physics
from rpbayes._sampling._compiled import CompiledModel
from rpbayes.calibration._recipes import _catalogue, _priors
from rpbayes.calibration._recipes._forward import describe_rock, forward
from rpbayes.calibration._result._calibration import define

BLANCO = {
    "clay_bulk": (4, 36),
    "clay_shear": (2, 18),
    "clay_density": (1.5, 3.5),
    "kerogen_bulk": (2, 9),
    "kerogen_shear": (2, 5),
    "kerogen_density": (1, 2),
    "krief_exponent": (0.05, 10),
    "clay_exponent": (0.05, 10),
}


def one_plug(basis="volume", **values):
    values = {"porosity": 0.2, "vp": 3.0} | values
    curves = {role: ("depth", [x], {"basis": basis}) for role, x in values.items()}
    return xr.Dataset(curves, {"depth": [2000.0]})


def evaluate(well, function=describe_rock, model="krief", **options):
    problem = define(well, rpbayes.load_model(model, **options))
    constants = {
        name: _priors.quantile(c.value, 0.5) if isinstance(c.value, Prior) else c.value
        for name, c in problem.design.constants.items()
    }
    return function(problem.design.recipe, constants, problem.wells[0].logs), problem


def test_default_priors_cover_the_published_ranges():
    constants = _catalogue.all_constants(rpbayes.load_model("goldberg_gurevich"))
    assert {n: (constants[n].value.lower, constants[n].value.upper) for n in BLANCO} == BLANCO


@pytest.mark.parametrize(
    ("curves", "options", "expected"),
    [
        ({}, {}, {"quartz": 1}),
        ({"clay": 0.3}, {}, {"clay": 0.3, "quartz": 0.7}),
        ({"clay": 0.4}, {"fractions": "bulk", "matrix": "calcite"}, {"clay": 0.5, "calcite": 0.5}),
        ({"clay": 0.2, "quartz": 0.6}, {}, {"clay": 0.25, "quartz": 0.75}),
        ({"illite": 0.1, "kaolinite": 0.2}, {}, {"clay": 0.3, "quartz": 0.7}),
        ({"illite": 0.1, "clay": 0.3, "quartz": 0.7}, {}, {"clay": 0.3, "quartz": 0.7}),
        ({"clay": 0.3, "kerogen": 0.1}, {}, {"clay": 0.3, "quartz": 0.6, "kerogen": 0.1}),
        (
            {"clay": 0.24, "quartz": 0.48, "kerogen": 0.08},
            {},
            {"clay": 0.3, "quartz": 0.6, "kerogen": 0.1},
        ),
    ],
)
def test_fractions_of_the_solid(curves, options, expected):
    rock, problem = evaluate(one_plug(**curves), **options)
    assert {name: float(x[0]) for name, x in rock.fractions.items()} == pytest.approx(expected)
    assert any("solid" in remark or "bulk" in remark for remark in problem.notes + problem.warnings)


def test_gaps_and_rounding_invent_no_gas_and_no_clay():
    wells = [
        one_plug(water_saturation=water, oil_saturation=oil, clay=0.2, quartz=quartz)
        for water, oil, quartz in [(0.3, np.nan, 0.8), (0.9, 0.09, 0.8), (1, 0, np.nan)]
    ]
    problem = define(xr.concat(wells, "depth"), "krief")
    logs = problem.wells[0].logs
    assert "gas" not in logs
    np.testing.assert_allclose([logs["oil"], logs["clay"]], [[0.7, 0.09 / 0.99], [0.2, 0.2]])
    assert any("lack a major mineral" in warning for warning in problem.warnings)


def test_toc_becomes_kerogen():
    rock, _ = evaluate(one_plug("mass", quartz=1.0, toc=0.04), constants={"kerogen_density": 1.25})
    assert (rock.fractions["kerogen"], rock.solid.density) == pytest.approx(
        (0.100379, 2.50947), 1e-5
    )


def test_first_vaca_muerta_plug_has_the_recomputed_solid(tmp_path):
    folder = _catalogue.bundled_folder("studies") / "vaca_muerta_cores"
    tables = [rpbayes.read_well(folder / f"{name}.csv") for name in ("ultrasonic", "composition")]
    kerogen = {"kerogen_bulk": 5.53, "kerogen_shear": 3.2, "kerogen_density": 1.25}
    plugs = rpbayes.join_wells(*tables, tolerance=1.5)
    solid = evaluate(plugs, group_clays=False, constants=kerogen)[0].solid
    found = solid.bulk[0], solid.shear[0], solid.density[0]
    assert found == pytest.approx((42.139, 23.756, 2.6075), abs=1e-3)


@pytest.mark.parametrize(
    ("options", "bulk"),
    [
        ({}, 1 / (0.6 / 3 + 0.4 / 0.1)),
        ({"fluid": "voigt"}, 1.84),
        ({"fluid": "brie"}, 2.9 * 0.216 + 0.1),
    ],
)
def test_fluid_mixing(options, bulk):
    constants = {"brine_bulk": 3, "gas_bulk": 0.1}
    rock, _ = evaluate(
        one_plug(water_saturation=0.6), hydrocarbon="gas", constants=constants, **options
    )
    assert rock.fluid.bulk == pytest.approx(bulk)


def test_fluids_from_reservoir_conditions():
    state = {"temperature": 20, "pore_pressure": 0.1, "salinity": 0}
    rock, _ = evaluate(one_plug(), fluid_properties="batzle_wang", constants=state)
    assert (rock.fluid.velocity, rock.fluid.density) == pytest.approx((1.482, 0.998), abs=2e-3)


def test_forward_matches_the_formula(synthetic):
    plugs = synthetic.plugs()
    found, _ = evaluate(plugs, forward, constants=synthetic.truth | synthetic.brine)
    for curve, values in synthetic.rock(
        plugs["porosity"], plugs["clay"], **synthetic.truth
    ).items():
        np.testing.assert_allclose(getattr(found, curve), values)


@pytest.mark.parametrize("name", rpbayes.model_names())
def test_every_model_has_a_gradient_on_a_full_mineralogy(name, synthetic):
    plugs = synthetic.plugs(6)
    plugs = plugs.assign(porosity=plugs["porosity"] / 2, clay=plugs["clay"] / 2)
    extra = {"quartz": 0.5, "calcite": 0.1, "pyrite": 0.02, "toc": 0.03, "water_saturation": 0.7}
    plugs = plugs.assign({role: ("depth", np.full(6, value)) for role, value in extra.items()})
    compiled = CompiledModel(rpbayes.build_model(plugs, name))
    position, ones = compiled._start(0), np.ones(compiled.observations)
    direction = np.random.default_rng(0).normal(size=position.size)
    low, here, high = (
        compiled._density(np.r_[position + h * direction, ones])[0] for h in (-1e-6, 0, 1e-6)
    )
    assert here[2:] @ direction == pytest.approx((high[1] - low[1]) / 2e-6, rel=1e-3)
    # Models of raw logs fix their densities, since their volumes come from the density log.
    of_raw_logs = {"mixed_rock": "clay_stiffness_index", "krief_by_lithology": "clay_bulk"}
    inferred = [of_raw_logs[name]] if name in of_raw_logs else ["clay_density", "kerogen_density"]
    assert set(inferred) <= set(compiled.model.named_vars)


@pytest.mark.parametrize("curve", ["vp", "vs", "density"])
def test_any_one_curve_is_enough(curve, synthetic):
    plugs = synthetic.plugs()[["porosity", "clay", curve]]
    result = rpbayes.calibrate(plugs, "krief", constants=synthetic.brine, sampler=synthetic.quick)
    assert list(result.data["observed_data"]) == [curve]
    name = "clay_density" if curve == "density" else "krief_exponent"
    assert result.summary().loc[name, "median"] == pytest.approx(synthetic.truth[name], rel=0.06)
    assert (
        rpbayes.predict(result, plugs).attrs["warnings"].count("No calibration well measured") == 2
    )


def test_a_normal_prior_on_a_modulus_is_cut_off_at_zero(synthetic):
    constants = {"clay_bulk": Prior(distribution="normal", mean=9, sd=8)}
    assert define(synthetic.plugs(), "krief", constants).design.priors["clay_bulk"].lower == 0


def test_critical_porosity_stays_above_the_data():
    well = xr.concat([one_plug(porosity=x) for x in (0.1, 0.3, 0.6)], "depth")
    problem = define(well, "critical_porosity")
    assert problem.design.priors["critical_porosity"].lower == 0.3
    assert any("1 samples" in warning for warning in problem.warnings)


def test_own_frame_as_a_function_or_a_file(synthetic, tmp_path):
    def power_law(rock):
        share = (1 - rock.porosity) ** (rock.constants["power"] / (1 - rock.porosity))
        return physics.Moduli(rock.solid.bulk * share, rock.solid.shear * share)

    plugs, fixed = synthetic.plugs(noise=1e-6), synthetic.truth | synthetic.brine
    fit = rpbayes.least_squares(plugs, power_law, constants=fixed | {"power": [1, 8]})
    assert float(fit["power"]) == pytest.approx(3.6, abs=1e-4)
    (tmp_path / "mine.toml").write_text('frame = "krief"\n[constants]\nkrief_exponent = [1, 8]\n')
    fit = rpbayes.least_squares(
        plugs, tmp_path / "mine.toml", constants=synthetic.brine, curves=["vp", "vs", "density"]
    )
    assert {name: float(fit[name]) for name in synthetic.truth} == pytest.approx(
        synthetic.truth, 1e-3
    )

    result = rpbayes.calibrate(
        plugs, power_law, constants=fixed | {"power": [1, 8]}, sampler=synthetic.quick
    )
    result.save(tmp_path / "own.nc")
    with pytest.raises(InputError, match="frame=your_function"):
        rpbayes.predict(rpbayes.load_calibration(tmp_path / "own.nc"), plugs)
    opened = rpbayes.load_calibration(tmp_path / "own.nc", frame=power_law)
    np.testing.assert_allclose(rpbayes.predict(opened, plugs)["vp_p50"], plugs["vp"], rtol=2e-3)


@pytest.mark.parametrize(
    ("prior", "reference"),
    [
        (Prior(lower=2, upper=5), stats.uniform(2, 3)),
        (Prior(distribution="loguniform", lower=0.1, upper=4), stats.loguniform(0.1, 4)),
        (Prior(distribution="normal", mean=3, sd=2, lower=1), stats.truncnorm(-1, np.inf, 3, 2)),
        (Prior(distribution="lognormal", median=3, spread=0.5), stats.lognorm(0.5, scale=3)),
    ],
)
def test_priors_agree_in_pymc_and_numpy(prior, reference):
    import pymc as pm

    levels = np.array([0.05, 0.5, 0.9])
    np.testing.assert_allclose(_priors.quantile(prior, levels), reference.ppf(levels))
    with pm.Model():
        draws = pm.draw(_priors.variable(prior, "x"), 500, random_seed=1, mode="FAST_COMPILE")
    assert stats.kstest(draws, reference.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "kreif"}, "Did you mean 'krief'"),
        ({"constants": {"clay_sheer": 5}}, "Did you mean 'clay_shear'"),
        ({"constants": {"clay_bulk": [9, 3]}}, "lower must be below upper"),
        ({"constants": {"clay_bulk": {"mean": 9, "sd": 3}}}, "distribution"),
        ({"constants": {"clay_bulk": -4}}, "not physical"),
        ({"constants": {"clay_density": 2600}}, "not physical"),
        ({"errors": {"heavy_tail": False}}, "Did you mean 'heavy_tails'"),
        ({"variation": {"constants": ["quartz_bulk"]}}, "not inferred"),
    ],
)
def test_bad_options_are_refused_before_sampling(options, message, synthetic):
    with pytest.raises(InputError, match=message):
        rpbayes.build_model(synthetic.plugs(), **{"model": "krief"} | options)


@pytest.mark.parametrize(
    ("drop", "message"), [(["porosity"], "porosity"), (["vp", "vs", "density"], "measured")]
)
def test_a_well_without_the_needed_curves_is_refused(drop, message, synthetic):
    with pytest.raises(InputError, match=message):
        rpbayes.build_model(synthetic.plugs().drop_vars(drop), "krief")


def test_a_spike_beyond_the_model_is_left_out_and_reported(synthetic):
    well = synthetic.log(0, size=200).assign_coords(depth=np.arange(200.0))
    well["porosity"][50] = 0.7
    problem = define(well, "self_consistent")
    assert 50 not in problem.wells[0].rows
    assert any("1 samples lie outside" in warning for warning in problem.warnings)
    assert define(well.drop_isel(depth=50), "soft_sand").wells[0].depth[0] == 1


def test_a_log_is_not_mistaken_for_plugs(synthetic):
    well = synthetic.log(0, size=200, step=0.1524)
    rounded, twice = (
        well.assign_coords(depth=well["depth"].round()),
        xr.concat([well, well], "depth"),
    )
    kinds = [define(w, "krief").design.errors.kind for w in (rounded, twice, synthetic.plugs(150))]
    assert kinds == ["log", "log", "core"]
    bare = well.drop_vars("depth").rename(depth="sample")
    assert any("look like a log" in warning for warning in define(bare, "krief").warnings)
    with pytest.raises(InputError, match="without depths"):
        define([well, bare], "krief")
