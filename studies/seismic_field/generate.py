"""A synthetic field of prograding shale, marl and carbonate: seismic, horizons and twenty wells.

The rock is made of beds, facies and rock physics, and the seismic by a convolution of its own, so
that an inversion meets data that its assumptions did not make.
"""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy import fft
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from scipy.special import expit

import rpbayes
from rpbayes import physics
from rpbayes.io import write_seismic

SEED = 11
INLINES, CROSSLINES, BIN = 1001 + np.arange(90), 2001 + np.arange(70), 25.0
SHAPE, LATERAL = (INLINES.size, CROSSLINES.size), ("inline", "crossline")
# Unit vectors (east, north) of rising inline numbers, which is seaward, and of rising crosslines.
AXES = np.array([[np.sin(turn), np.cos(turn)] for turn in np.radians([302, 32])])
ORIGIN = np.array([512_400.0, 5_761_200.0])
FINE, INTERVAL = 0.5, 4.0
FINE_TIME, TIME = np.arange(1260, 1880, FINE), np.arange(1320, 1824, INTERVAL)
FREQUENCY, PHASE, NOISE_SHARE, GAIN = 30.0, -64.0, 0.1, 20_000.0
# The rock above the model has the velocity V0 + GRADIENT z, in km/s with z in km below sea level.
V0, GRADIENT = 2.6, 0.55
WELLS, DEVIATED, KICK_OFF, BUILD_RADIUS = 20, {4: 14.0, 9: 20.0, 13: 12.0, 17: 17.0}, 1650.0, 860.0

HORIZONS = ("Top", "Middle", "Base")
FACIES = {1: "organic shale", 2: "marl", 3: "porous carbonate"}
# By facies: the median of each property, and the scatter of its logarithm.
MEDIANS = {
    "porosity": ((0.130, 0.052, 0.105), (0.17, 0.26, 0.24)),
    "toc": ((0.034, 0.015, 0.008), (0.36, 0.45, 0.45)),
    "clay": ((0.30, 0.19, 0.07), (0.18, 0.25, 0.35)),
    "water_saturation": ((0.40, 0.46, 0.44), (0.28, 0.28, 0.28)),
}
CALCITE_SHARE, KRIEF_EXPONENT = np.array([0.35, 0.65, 0.9]), np.array([4.3, 4.3, 5.0])
BRINE, OIL = physics.Fluid(bulk=3.0, density=1.1), physics.Fluid(bulk=1.1, density=0.78)

ROW, COLUMN = np.indices(SHAPE)
SEAWARD, ALONG = ROW / (SHAPE[0] - 1), COLUMN / (SHAPE[1] - 1)
LIVE = (SHAPE[0] - 1 - ROW) + COLUMN >= 16


def _place(row: np.ndarray, column: np.ndarray) -> np.ndarray:
    return ORIGIN + BIN * np.stack([row, column], axis=-1) @ AXES


def _smooth(generator: np.random.Generator, count: int, length: float) -> np.ndarray:
    """Maps of unit variance that are rough at several scales, and twice as long along the shore."""
    size = (160, 160)
    across, along = np.meshgrid(fft.fftfreq(size[0]), 2 * fft.rfftfreq(size[1]), indexing="ij")
    gain = (1 + (2 * np.pi * length / BIN) ** 2 * (across**2 + along**2)) ** -1.1
    gain = (gain / np.linalg.norm(fft.irfft2(gain, size))).astype(np.float32)
    white = generator.standard_normal((count, *size), np.float32)
    return fft.irfft2(fft.rfft2(white) * gain, size)[:, : SHAPE[0], : SHAPE[1]].copy()


def _horizons() -> np.ndarray:
    """The middle one is a clinoform that comes down on the base, and so pinches out below."""
    dome = np.exp(-(((SEAWARD - 0.35) / 0.3) ** 2) - ((ALONG - 0.6) / 0.35) ** 2)
    top = 1492 + 20 * SEAWARD - 8 * ALONG - 12 * dome + 2 * np.sin(7 * ALONG + 4 * SEAWARD)
    base = top + 143 - 26 * SEAWARD + 4 * np.sin(4.5 * ALONG + 1)
    slope = np.clip((SEAWARD + 0.06 * np.sin(5 * ALONG) - 0.1) / 0.8, 0, 1)
    return np.stack([top, base - 66 * np.cos(np.pi / 2 * slope) ** 2, base])


def _beds(
    generator: np.random.Generator, top: np.ndarray, base: np.ndarray, edges: np.ndarray | int
) -> tuple[np.ndarray, np.ndarray]:
    """The thickness and facies of each bed, from the top down.

    `edges` says how far seaward the shelf reached in each bed, or is a count of level beds.
    """
    count = edges if isinstance(edges, int) else edges.size
    thickness = np.exp(
        generator.normal(0, 0.45, (count, 1, 1)) + 0.2 * _smooth(generator, count, 300)
    )
    sea_level = gaussian_filter1d(generator.normal(size=count), 0.6)[:, None, None]
    shallow = 1.1 * sea_level + 0.55 * _smooth(generator, count, 170)
    if isinstance(edges, int):
        shallow = 0.8 * shallow + 0.1
    else:
        bays = 0.06 * np.sin(5 * ALONG + 3 * edges[:, None, None])
        beyond = SEAWARD + bays - edges[:, None, None]
        # Most sediment settles on the slope, which makes each bed a sigmoid.
        thickness *= 0.3 + 1.5 * np.exp(-((beyond / 0.24) ** 2))
        shallow += 1.7 * expit(-(beyond - 0.12) / 0.1) - 1.15
        # Carbonate shoals grow through a few beds, just behind the edge.
        for bed in generator.integers(count, size=count // 4):
            seaward, along = edges[bed] - generator.uniform(0, 0.25), generator.random()
            radius = ((SEAWARD - seaward) / 0.11) ** 2 + ((ALONG - along) / 0.3) ** 2
            height = ((np.arange(count) - bed) / 1.8)[:, None, None] ** 2
            shallow += 2 * np.exp(-radius - height)
    facies = np.digitize(shallow, [-0.55, 0.85]).astype(np.int8)
    return thickness * (base - top) / thickness.sum(axis=0), facies


def _rock(generator: np.random.Generator, facies: np.ndarray) -> dict[str, np.ndarray]:
    """The properties of laminae, which share some of their scatter with their neighbours."""

    def scatter() -> np.ndarray:
        level = generator.standard_normal((len(facies), 1, 1), np.float32)
        mixed = 0.45 * level + 0.89 * _smooth(generator, len(facies), 130)
        return 2.5 * np.tanh(gaussian_filter1d(mixed, 0.8, axis=0) / 0.594 / 2.3)

    pores = scatter()
    shared = {"porosity": 1.0, "toc": 0.35, "clay": 0.2, "water_saturation": -0.15}
    rock = {}
    for name, (median, spread) in MEDIANS.items():
        own = pores if name == "porosity" else scatter()
        score = shared[name] * pores + (1 - shared[name] ** 2) ** 0.5 * own
        rock[name] = np.minimum(
            np.take(median, facies) * np.exp(np.take(spread, facies) * score), 1
        )
    porosity, clay, water = rock["porosity"], rock["clay"], rock["water_saturation"]
    minerals = [physics.MINERALS[name] for name in ("quartz", "calcite", "clay", "kerogen")]
    calcite = (1 - clay) * CALCITE_SHARE[facies]
    shares = [1 - clay - calcite, calcite, clay]
    grains = sum(v * mineral.density for v, mineral in zip(shares, minerals, strict=False))
    kerogen = physics.toc_to_kerogen(rock["toc"], mineral_density=grains)
    solid = physics.hill(minerals, fractions=[*(v * (1 - kerogen) for v in shares), kerogen])
    fluid = physics.wood([BRINE, OIL], saturations=[water, 1 - water])
    dry = physics.krief(solid, porosity=porosity, exponent=KRIEF_EXPONENT[facies] + 0.3 * scatter())
    density = physics.bulk_density(
        solid_density=grains * (1 - kerogen) + minerals[3].density * kerogen,
        fluid_density=fluid.density,
        porosity=porosity,
    )
    wet = physics.gassmann_saturate(dry, mineral=solid, fluid=fluid, porosity=porosity)
    elastic = physics.velocities(wet, density=density)
    rock |= {"vp": elastic.vp, "vs": elastic.vs, "density": density}
    rock["impedance"] = elastic.vp * density
    return {name: x.astype(np.float32) for name, x in rock.items()} | {"facies": facies + 1}


def truth(seed: int = SEED) -> xr.Dataset:
    """The rock on (inline, crossline, time) in cells of 0.5 ms, and each `horizon_time`."""
    generator, horizons = np.random.default_rng([seed, 0]), _horizons()
    surfaces = [horizons[0] - 270, *horizons, horizons[-1] + 280]
    edges = [45, np.linspace(1.0, 0.4, 22), np.linspace(0.4, 0.0, 10), 45]
    parts = [_beds(generator, *surfaces[n : n + 2], edges[n]) for n in range(4)]
    thickness, facies = (np.repeat(np.concatenate(x), 3, axis=0) for x in zip(*parts, strict=True))
    bases = (surfaces[0] + np.cumsum(thickness / 3, axis=0)).reshape(len(facies), -1)
    lamina = np.array([np.searchsorted(trace, FINE_TIME) for trace in bases.T], np.int16)
    lamina = lamina.reshape(*SHAPE, -1)
    units = {"vp": "km/s", "vs": "km/s", "density": "g/cc", "impedance": "km/s*g/cc"}
    units |= {"toc": "w/w", "facies": "1"}
    cubes = {
        name: (
            (*LATERAL, "time"),
            np.take_along_axis(np.moveaxis(values, 0, -1).copy(), lamina, axis=-1),
            {"units": units.get(name, "v/v")},
        )
        for name, values in _rock(generator, facies).items()
    }
    cubes["horizon_time"] = (("horizon", *LATERAL), horizons, {"units": "ms"})
    x, y = np.moveaxis(_place(ROW, COLUMN), -1, 0)
    coords = {"inline": INLINES, "crossline": CROSSLINES, "time": FINE_TIME}
    coords |= {"horizon": list(HORIZONS), "x": (LATERAL, x), "y": (LATERAL, y)}
    return xr.Dataset(cubes, coords | {"live": (LATERAL, LIVE)})


def _convolve(spikes: np.ndarray, step: float, delay: float = 0.0) -> np.ndarray:
    """With a Ricker wavelet of peak one, whose positive frequencies are turned by `PHASE`."""
    size = fft.next_fast_len(int(1.3 * spikes.shape[-1]), real=True)
    hertz = fft.rfftfreq(size, step / 1000)
    spectrum = hertz**2 * np.exp(-((hertz / FREQUENCY) ** 2))
    turn = np.exp(1j * (np.radians(PHASE) - 2 * np.pi * hertz * delay / 1000))
    spectrum = (spectrum / fft.irfft(spectrum, size)[0] * turn).astype(np.complex64)
    return fft.irfft(fft.rfft(spikes, size) * spectrum, size)[..., : spikes.shape[-1]]


def _seismic(field: xr.Dataset, generator: np.random.Generator) -> xr.DataArray:
    impedance = field["impedance"].values
    reflections = np.diff(impedance) / (impedance[..., 1:] + impedance[..., :-1])
    # A reflection lies half a cell below the centre of the cell above it.
    signal = _convolve(reflections, FINE, FINE / 2)[..., np.searchsorted(FINE_TIME, TIME)]
    coherent, scattered, white = generator.normal(size=(3, *signal.shape))
    coherent = gaussian_filter(coherent, (2, 2, 0), mode="wrap")
    parts = {0.4: _convolve(coherent, INTERVAL), 0.5: _convolve(scattered, INTERVAL), 0.1: white}
    noise = sum(share**0.5 * part / part.std() for share, part in parts.items())
    traces = signal + noise * signal.std() * (NOISE_SHARE / (1 - NOISE_SHARE)) ** 0.5
    coords = {name: field[name] for name in (*LATERAL, "x", "y", "live")} | {"time": TIME}
    return xr.DataArray((GAIN * traces).astype(np.float32), coords, (*LATERAL, "time"))


def _write_horizons(field: xr.Dataset, folder: Path, generator: np.random.Generator) -> None:
    """Top and Base by line numbers, as CSV. Middle as bare X, Y and time."""
    x, y = field["x"].values, field["y"].values
    for name, time in zip(HORIZONS, field["horizon_time"].values, strict=True):
        time = time + 0.3 * _smooth(generator, 1, 80)[0]
        picked = LIVE.copy()
        for row, column in generator.integers(SHAPE, size=(3, 2)):
            picked &= np.hypot(ROW - row, COLUMN - column) > generator.uniform(1.5, 4)
        spikes = generator.choice(np.flatnonzero(picked), 6, replace=False)
        time.flat[spikes] += generator.choice([-1, 1], 6) * generator.uniform(20, 40, 6)
        if name == "Middle":
            np.savetxt(folder / "middle.xyz", np.stack([x, y, time], axis=-1)[picked], "%.2f")
        else:
            table = np.stack([INLINES[ROW], CROSSLINES[COLUMN], time], axis=-1)[picked]
            header = "Inline,Crossline,TWT (ms)"
            np.savetxt(
                folder / f"{name.lower()}.csv", table, "%d,%d,%.2f", header=header, comments=""
            )


def _sites(generator: np.random.Generator) -> np.ndarray:
    """Rows and columns, not whole, that are at least 200 m apart and inside the live survey."""
    sites: list[np.ndarray] = []
    while len(sites) < WELLS:
        site = generator.uniform(4, np.array(SHAPE) - 5)
        apart = all(np.hypot(*(site - other)) > 8 for other in sites)
        if apart and LIVE[int(site[0]) + 4, int(site[1]) - 4]:
            sites.append(site)
    return np.array(sites)


def _path(depth: np.ndarray, inclination: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The angle, vertical depth and reach of a hole that builds along an arc, and then holds."""
    angle = np.clip((depth - KICK_OFF) / BUILD_RADIUS, 0, np.radians(inclination))
    held = np.maximum(depth - KICK_OFF - BUILD_RADIUS * angle, 0)
    vertical = np.minimum(depth, KICK_OFF) + BUILD_RADIUS * np.sin(angle) + held * np.cos(angle)
    return angle, vertical, BUILD_RADIUS * (1 - np.cos(angle)) + held * np.sin(angle)


def _write_well(
    field: xr.Dataset, number: int, site: np.ndarray, folder: Path, generator: np.random.Generator
) -> None:
    name, inclination = f"W{number:02d}", DEVIATED.get(number, 0.0)
    elevation = round(generator.uniform(380, 430), 1)
    heading = (np.array(SHAPE) / 2 - site) / np.hypot(*(np.array(SHAPE) / 2 - site))
    depth = np.arange(0, 4600, 0.25)
    _, vertical, reach = _path(depth, inclination)
    subsea = vertical - elevation
    rows, columns = (site + reach[:, None] / BIN * heading).round().astype(int).T

    # The hole is followed down cell by cell, so that its times are those of its own sonic.
    vp = field["vp"].values
    tops = np.append(FINE_TIME, FINE_TIME[-1] + FINE) - FINE / 2
    levels = [1000 * V0 / GRADIENT * np.expm1(GRADIENT * tops[0] / 2000)]
    for cell in range(FINE_TIME.size):
        at = np.searchsorted(subsea, levels[-1])
        levels.append(levels[-1] + float(vp[rows[at], columns[at], cell]) * FINE / 2)
    above = 2000 / GRADIENT * np.log1p(GRADIENT * subsea / V0 / 1000)
    time = np.where(subsea < levels[0], above, np.interp(subsea, levels, tops, right=np.inf))

    top, _, base = field["horizon_time"].values[:, rows, columns]
    margins = generator.uniform(120, 160, 2)
    first, last = np.searchsorted(time - top, -margins[0]), np.searchsorted(time - base, margins[1])
    logged = slice(first, last)
    cells = rows[logged], columns[logged], np.searchsorted(tops, time[logged]) - 1

    def measured(variable: str, error: float) -> np.ndarray:
        """Blurred over the length of a tool, with an error relative to the value."""
        values = gaussian_filter1d(field[variable].values[cells].astype(float), 0.8)
        noise = gaussian_filter1d(generator.normal(size=values.size), 2)
        return values * np.exp(error * noise / noise.std())

    curves = {
        "DT": (304.8 / measured("vp", 0.01), "us/ft"),
        "DTS": (304.8 / measured("vs", 0.015), "us/ft"),
        "RHOB": (measured("density", 0.005), "g/cc"),
        "PHIT": (measured("porosity", 0.04), "v/v"),
        "VCL": (measured("clay", 0.06), "v/v"),
        "SW": (np.minimum(measured("water_saturation", 0.06), 1), "v/v"),
        "TOC": (100 * measured("toc", 0.08), "wt%"),
        "FACIES": (field["facies"].values[cells], ""),
    }
    logs = {key: ("depth", x.round(4), {"units": unit}) for key, (x, unit) in curves.items()}
    notes = "Synthetic. Facies: " + ", ".join(f"{code} {text}" for code, text in FACIES.items())
    file = folder / f"{name}.las"
    rpbayes.write_logs(
        xr.Dataset(logs, {"depth": depth[logged]}, {"name": name, "notes": notes}), file
    )
    x, y = _place(*site)
    header = f"XCOORD.M {x:.1f} : Easting\nYCOORD.M {y:.1f} : Northing\n"
    header += f"EKB.M {elevation} : Kelly bushing above sea level\n"
    file.write_text(file.read_text().replace("~Curve", header + "~Curve", 1))

    shots = np.arange(last - 1, np.searchsorted(subsea, 300), -240)[::-1]
    table = [depth[shots], subsea[shots], time[shots] + generator.normal(0, 0.5, shots.size)]
    header = "MD (m),TVDSS (m),TWT (ms)"
    file = folder / f"{name}_checkshots.csv"
    np.savetxt(file, np.transpose(table), "%.2f", ",", header=header, comments="")
    if inclination:
        stations = np.arange(0, depth[last] + 30, 30)
        azimuth = np.full(stations.size, np.degrees(np.arctan2(*heading @ AXES)) % 360)
        table = [stations, np.degrees(_path(stations, inclination)[0]), azimuth]
        header = "MD (m),Inclination (deg),Azimuth (deg)"
        file = folder / f"{name}_survey.csv"
        np.savetxt(file, np.transpose(table), "%.2f", ",", header=header, comments="")


def write(folder: Path, seed: int = SEED) -> None:
    field, generator = truth(seed), np.random.default_rng([seed, 1])
    seismic = _seismic(field, generator)
    write_seismic(seismic, folder / "seismic.sgy", description="Synthetic full stack")
    _write_horizons(field, folder, generator)
    for number, site in enumerate(_sites(np.random.default_rng(seed)), 1):
        _write_well(field, number, site, folder, generator)
