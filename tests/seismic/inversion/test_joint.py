"""Facies and impedance together, and volumes in place, on a small synthetic field of lenses."""

import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter

import rpbayes
from rpbayes.errors import InputError
from rpbayes.reservoir._volumes import _analysis
from rpbayes.reservoir._volumes._joint._added import added_facies
from rpbayes.reservoir._volumes._options import FaciesOptions
from rpbayes.reservoir._volumes._volumetrics import inside

SHAPE, EDGES, INNER = (12, 10), 1000 + 2.0 * np.arange(101), slice(30, 70)
WELLS, AREA, COUNT = ((1, 1), (2, 8), (6, 4), (10, 2), (10, 8)), 25 * 50, 12


class Lenses:
    """Sand is 25% softer than shale. With `gas`, sand away from the wells is softer still."""

    def __init__(self, kit, folder, gas=0.0, angles=None):
        generator, self.folder = np.random.default_rng(4), folder
        first, second = (
            gaussian_filter(generator.normal(size=(*SHAPE, 100)), (2.5, 2.5, 1.5)) for _ in "12"
        )
        self.sand = first > 0.4 * first.std()
        self.gas = self.sand & (np.abs(np.arange(12) - 4) <= 1)[:, None, None] & bool(gas)
        self.truth = np.log(9) - 0.25 * self.sand + 0.03 * second / second.std() + gas * self.gas
        self.porosity = np.where(self.sand, 0.25, 0.08) + generator.normal(0, 0.01, self.sand.shape)
        self.pulses = kit.ricker((1000 + 4.0 * np.arange(50))[:, None] - EDGES[1:-1])
        self.data = np.diff(self.truth) / 2 @ self.pulses.T
        if angles:
            # Is is Ip over two and density is constant, so Fatti's form is a factor at each angle.
            sine = np.sin(np.radians(angles)) ** 2
            self.data = self.data[:, :, None] * (1 / (1 - sine) - 2 * sine)[:, None]
        self.data += generator.normal(0, 0.015, self.data.shape)
        self.seismic, time = kit.survey(self.data, angles), np.arange(1000.25, 1200, 0.5)
        cell, self.ties = np.searchsorted(EDGES, time) - 1, []
        for at in WELLS:
            impedance = np.exp(self.truth[at][cell])
            tie = kit.tied(f"w{at}", time, impedance, *at, impedance / 2, angles=len(angles or [0]))
            logs = {"facies": 1.0 + self.sand[at], "porosity": self.porosity[at]}
            logs["water_saturation"] = np.where(self.sand[at], 0.3, 1.0)
            self.ties.append(tie.assign({name: ("depth", x[cell]) for name, x in logs.items()}))
        self.inversion = rpbayes.invert_stochastic(
            *(self.seismic, self.ties, kit.wavelet_of(0.015, angles or (0,))),
            rpbayes.background_model(self.seismic, self.ties),
            out=folder / "inversion.zarr",
            window=(1060, 1140),
            margin=40,
            realisations=COUNT,
        )
        self.target = self.inversion["layer_interval"].values == 1

    def run(self, name, facies=(), **options):
        facies = {"names": {1: "shale", 2: "sand"}, "method": "joint"} | dict(facies)
        options = {
            "properties": ["porosity"],
            "geobodies": {"facies": "sand"},
            "keep": COUNT,
        } | options
        found = rpbayes.reservoir_volumes(
            self.inversion, self.ties, out=self.folder / name, facies=facies, **options
        )
        return found.load().isel(layer=self.target)

    def right(self, result):
        return np.mean(
            (result["facies_probability"].sel(facies="sand") > 0.5) == self.sand[..., INNER]
        )


@pytest.fixture(scope="module")
def lenses(kit, tmp_path_factory):
    found = Lenses(kit, tmp_path_factory.mktemp("lenses"))
    x, y = (found.seismic[name].values for name in "xy")
    found.polygon = [
        [x.min() - 9, y.min() - 9],
        [x.max() + 9, y.min() - 9],
        [x.min() - 9, y.max() + 9],
    ]
    found.options = {
        "volumes": {"contact": 1121, "polygon": found.polygon, "velocity_error": 0},
        "velocity": 4.0,
    }
    found.result = found.run("joint", **found.options)
    return found


def sand_in(result):
    return result["facies_realisation"].values == 1 + list(result["facies"].values).index("sand")


def test_facies_are_found_better_than_in_two_steps(lenses):
    assert lenses.result.attrs["method"] == "joint"
    assert lenses.right(lenses.result) > max(
        0.88, lenses.right(lenses.run("two", {"method": "two_step"}))
    )


def test_realisations_have_two_peaks_and_continuous_beds(lenses):
    drawn, sand = np.log(lenses.result["impedance_realisation"].values / 9), sand_in(lenses.result)
    assert np.mean(np.abs(drawn + 0.125) < 0.04) < 0.04
    assert np.median(drawn[sand]) == pytest.approx(-0.25, abs=0.03)
    true, ours = (np.mean(np.diff(x, axis=0)) for x in (lenses.sand[..., INNER], sand))
    assert ours < 2 * true < 0.5 * np.mean(sand != sand[::-1, ::-1])


def test_realisations_fit_the_seismic_to_its_noise(lenses):
    """At the samples that the cells between the margins make almost alone."""
    whole = np.repeat(lenses.truth[:, :, None], COUNT, axis=2)
    whole[..., INNER] = np.log(lenses.result["impedance_realisation"].values)
    left = (np.diff(whole) / 2 @ lenses.pulses.T - lenses.data[:, :, None])[..., 21:30]
    assert 0.012 < left.std() < 0.021 < 0.4 * lenses.data.std()


def test_realisations_pass_through_the_logs(lenses):
    for at in WELLS:
        assert (sand_in(lenses.result)[at] == lenses.sand[at][INNER]).all()
        for name, log in (("porosity", lenses.porosity), ("impedance", np.exp(lenses.truth))):
            drawn = lenses.result[f"{name}_realisation"].values[at]
            # Averaging a log into cells lets a little of the next bed in.
            assert np.abs(drawn - log[at][INNER]).max() < 0.04 * np.ptp(log[at])
            assert drawn.std(axis=0).max() < 1e-3 * np.ptp(log[at])


def test_each_realisation_has_its_own_proportions(lenses):
    low, _, high = lenses.result["facies_proportion"].sel(facies="sand").values[:, 0]
    drawn = sand_in(lenses.result).mean(axis=(0, 1, 3))
    assert high - low > 0.01
    np.testing.assert_allclose(
        np.quantile(drawn, [0.1, 0.9], method="weibull"), [low, high], atol=0.012
    )
    assert np.median(drawn) == pytest.approx(lenses.sand[..., INNER].mean(), rel=0.15)


def test_volumes_are_sums_over_the_realisations_above_the_contact_and_inside_the_polygon(lenses):
    from matplotlib.path import Path

    points = np.stack([lenses.seismic[name].values.ravel() for name in "xy"], axis=-1)
    within = Path(lenses.polygon).contains_points(points)
    assert np.array_equal(inside(np.array(lenses.polygon), points), within)
    cell = within.reshape(*SHAPE, 1, 1) * AREA * 4.0 / 2 * np.clip(1121 - EDGES[INNER], 0, 2)
    net = cell * sand_in(lenses.result)
    pore = net * lenses.result["porosity_realisation"].values
    expected = [
        np.full(COUNT, cell.sum()),
        *(x.sum(axis=(0, 1, 3)) for x in (net, pore, 0.7 * pore)),
    ]
    np.testing.assert_allclose(lenses.result["volume_draws"], expected, rtol=0.005)
    assert lenses.result["volume_uncertainty"].to_series().idxmax() == "net to gross"


def test_the_largest_source_of_uncertainty_is_named(lenses):
    for name, wanted in (
        ("velocity", {"velocity_error": 0.3}),
        ("contact", {"contact": 1100, "contact_error": 15}),
    ):
        found = lenses.run(name, {"method": "two_step"}, volumes=wanted)
        assert found["volume_uncertainty"].to_series().idxmax() == name
    assert rpbayes.plot.volume_uncertainty(found)[1].shape == (1, 2)


def test_a_contact_in_depth_takes_its_time_from_the_wells(lenses, monkeypatch):
    monkeypatch.setattr(lenses, "ties", [x.assign(tvdss=x["depth"] - 30) for x in lenses.ties])
    found = lenses.run(
        "depth",
        {"method": "two_step"},
        volumes={"contact_depth": 2170, "velocity_error": 0},
        velocity=4.0,
    )
    np.testing.assert_allclose(found["volume"].sel(volume_kind="bulk"), 120 * AREA * 80, rtol=1e-4)


def test_chunks_and_an_interruption_change_nothing(lenses, monkeypatch):
    calls, whole = [], _analysis.Reservoir.__call__

    def failing(self, solution):
        if len(calls) == 2:
            raise KeyboardInterrupt
        calls.append(solution.traces)
        return whole(self, solution)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(_analysis.Reservoir, "__call__", failing)
        lenses.run("chunked", chunk=20, workers=1, **lenses.options)
    again = lenses.run("chunked", chunk=20, workers=2, **lenses.options)
    xr.testing.assert_allclose(again, lenses.result, rtol=1e-4, atol=1e-6)


def test_a_facies_that_no_well_met_is_found_where_it_is(kit, tmp_path):
    lenses = Lenses(kit, tmp_path, gas=-0.3)
    added = {"gas sand": {"like": "sand", "change": float(np.expm1(-0.3)), "water_saturation": 0.1}}
    found = lenses.run("gas", {"added": added}, geobodies={"facies": "gas sand"}, volumes=True)
    stated, gas = found["facies_probability"].sel(facies="gas sand").values, lenses.gas[..., INNER]
    assert stated[gas].mean() > 0.45
    assert stated[~gas].mean() < 0.05
    pore, hydrocarbon = found["volume_draws"].values[2:]
    np.testing.assert_allclose(hydrocarbon / pore, 0.9, atol=0.02)


def test_an_added_fluid_changes_the_rock_as_gassmann_says():
    generator, depth = np.random.default_rng(0), 2000 + 0.5 * np.arange(60)
    logs = {"porosity": 0.25, "clay": 0.1, "water_saturation": 1, "facies": 1}
    logs |= {"vp": 3.2, "vs": 1.8, "density": 2.25}
    well = xr.Dataset(
        {key: ("depth", np.full(60, x, float)) for key, x in logs.items()}, {"depth": depth}
    )
    for key in ("vp", "vs", "density"):
        well[key] *= generator.normal(1, 0.005, 60)
    sampler = rpbayes.Sampler(draws=60, tune=100, chains=2)
    calibration = rpbayes.calibrate(well, model="krief", sampler=sampler)
    added = {"gas sand": {"like": "sand", "fluid": "gas", "water_saturation": 0.2}}
    options = FaciesOptions(names={"1": "sand"}, added=added)
    (found,) = added_facies(options, ["sand"], [well], calibration, 3, 0)
    impedance, shear, density = found.change
    # Gas of about 0.15 g/cc takes the place of brine in a fifth of the rock.
    assert density == pytest.approx(np.log(1 - 0.2 * (1.02 - 0.15) / 2.25), abs=0.01)
    assert shear == pytest.approx(density / 2, abs=1e-3)
    assert impedance < density


def test_angle_stacks_give_facies_with_three_elastic_values(kit, tmp_path):
    lenses = Lenses(kit, tmp_path, angles=(5, 30))
    found = lenses.run("angles")
    assert lenses.right(found) > 0.88
    ratio = found["shear_impedance_realisation"] / found["impedance_realisation"]
    np.testing.assert_allclose(ratio.quantile([0.05, 0.95]), 0.5, rtol=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"volumes": {"contact": 2.1}}, "contact lies above all the rock"),
        ({"volumes": {"contact_depth": 2170}}, "No tied well with a datum crosses"),
        ({"volumes": {"polygon": [[0, 0], [1, 0], [0, 1]]}}, "holds no live trace"),
        ({"volumes": True, "geobodies": None}, "Volumes need `geobodies`"),
        ({"facies": {"added": {"gas": {"like": "snad", "change": -0.2}}}}, "Did you mean"),
        (
            {
                "facies": {
                    "added": {"gas": {"like": "sand", "fluid": "gas", "water_saturation": 0.2}}
                }
            },
            "calibrated model",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(lenses, options, message):
    with pytest.raises(InputError, match=message):
        lenses.run("refused", **options)
