"""The roles that a curve can fill: their names in files, units and physical ranges."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Role:
    """What a role measures, the values it can take, and its mnemonics, best first."""

    quantity: str
    low: float
    high: float
    mnemonics: tuple[str, ...]


def name_key(name: str) -> str:
    """A name without the case, spaces and punctuation that differ between files."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def _role(quantity: str, low: float, high: float, mnemonics: str) -> Role:
    return Role(quantity, low, high, tuple(mnemonics.split()))


def _mineral(names: str, codes: str) -> Role:
    """A mineral goes by its name, or by V (volume) or W (weight) before a name or code."""
    prefixed = [p + word for p in "VW" for word in f"{names} {codes}".split()]
    return Role("fraction", 0, 1, (*names.split(), *prefixed))


_TOTAL = "PHIT PHI_TOTAL TOTAL_POROSITY POROSITY_TOTAL PORT TPOR"
_EFFECTIVE = "PHIE PHI_EFF EFFECTIVE_POROSITY POROSITY_EFFECTIVE EPOR PIGE"
_UNSPECIFIED = "POROSITY PHIF PHI POR PORO CPOR CORE_POROSITY HELIUM_POROSITY HE_POR"

_MINERALS = {
    "quartz": _mineral("QUARTZ QTZ QZ", "QUA QRTZ"),
    "feldspar": _mineral("FELDSPAR FELDSPARS", "FELD FSP"),
    "k_feldspar": _mineral(
        "K_FELDSPAR KSPAR KFS ORTHOCLASE POTASSIUM_FELDSPAR ALKALI_FELDSPAR K_FELD MICROCLINE",
        "KFELD ORT",
    ),
    "plagioclase": _mineral(
        "PLAGIOCLASE P_FELDSPAR PLAG ALBITE PLAGIOCLASE_FELDSPAR NA_FELDSPAR", "PLA"
    ),
    "calcite": _mineral("CALCITE", "CAL CALC CLC LIME"),
    "dolomite": _mineral(
        "DOLOMITE DOLOMITE_FE_DOLOMITE DOLOMITE_ANKERITE FE_DOLOMITE ANKERITE", "DOL DOLO"
    ),
    "siderite": _mineral("SIDERITE", "SID"),
    "anhydrite": _mineral("ANHYDRITE", "ANH ANHY"),
    "halite": _mineral("HALITE", "HAL SALT"),
    "pyrite": _mineral("PYRITE", "PYR"),
    "marcasite": _mineral("MARCASITE", "MARC"),
    "apatite": _mineral("APATITE FLUORAPATITE", "APA"),
    "muscovite": _mineral("MUSCOVITE MICA", "MUS MUSC"),
    # A curve called just COAL is a flag in many files.
    "coal": Role("fraction", 0, 1, ("VCOAL", "WCOAL")),
    "illite": _mineral("ILLITE ILLITE_MICA ILLITE_AND_MICA ILLITE_MUSCOVITE MICA_ILLITE", "ILL"),
    "smectite": _mineral("SMECTITE MONTMORILLONITE", "SME SMEC MON"),
    "illite_smectite": _mineral(
        "ILLITE_SMECTITE MIXED_LAYER MIXED_LAYER_ILLITE_SMECTITE "
        "MIXED_LAYER_I_S MIXED_LAYER_CLAY MX_I_S SMECTITE_ILLITE",
        "",
    ),
    "kaolinite": _mineral("KAOLINITE KAOLIN", "KAO KAOL"),
    "chlorite": _mineral("CHLORITE", "CHL CHLO"),
}

MINERAL_ROLES: tuple[str, ...] = tuple(_MINERALS)
CLAY_MINERALS: tuple[str, ...] = ("illite", "smectite", "illite_smectite", "kaolinite", "chlorite")
SOLID_ROLES: tuple[str, ...] = (*MINERAL_ROLES, "clay", "kerogen", "toc")

DEPTH = _role("length", -1e4, 2e4, "DEPTH DEPT MD MEASURED_DEPTH DEPTH_MD MDRT MDKB MDRKB "
              "CORE_DEPTH SAMPLE_DEPTH PLUG_DEPTH LOG_DEPTH DEP TDEP")  # fmt: skip

ROLES: Mapping[str, Role] = {
    "vp": _role(
        "velocity", 0.3, 9, "VP P_VELOCITY P_WAVE_VELOCITY VELP PVEL "
        "DTCO DTC DT DTP DT4P DTCOMP DT24 DTLN AC SONIC P_SLOWNESS",
    ),
    "vs": _role(
        "velocity", 0.05, 5.5, "VS S_VELOCITY S_WAVE_VELOCITY VELS SVEL "
        "DTSM DTS DTSH DT4S DTSHEAR ACS S_SLOWNESS",
    ),
    "density": _role(
        "density", 1, 5.5, "CORRECTED_DENSITY RHOB RHOZ RHO BULK_DENSITY DENSITY DEN DENS ZDEN "
        "RHO8 HROM ROBB",
    ),
    "porosity": _role("fraction", 0, 1, f"{_TOTAL} {_UNSPECIFIED} {_EFFECTIVE} TCMR PHID DPHI"),
    "total_porosity": _role("fraction", 0, 1, _TOTAL),
    "effective_porosity": _role("fraction", 0, 1, _EFFECTIVE),
    "clay": _role(
        "fraction", 0, 1, "VCL VCLAY CLAY CLAYS TOTAL_CLAY TOTAL_CLAYS CLAY_TOTAL "
 "CLAY_MINERALS CLAY_CONTENT VCLA VSH VSHALE VSH_GR "
        "SHALE WCLAY WCLA WCL",
    ),
    "water_saturation": _role("fraction", 0, 1, "SW WATER_SATURATION SWT SWE SW_DEEP SUWI"),
    "oil_saturation": _role("fraction", 0, 1, "SO OIL_SATURATION SOIL"),
    "gas_saturation": _role("fraction", 0, 1, "SG GAS_SATURATION SGAS"),
    "co2_saturation": _role("fraction", 0, 1, "SCO2 CO2_SATURATION"),
    "gamma_ray": _role(
        "gamma_ray", 0, 3000, "GR GAMMA_RAY GAMMA GRC ECGR GR_EDTC HSGR SGR GRD GR_ARC GRS GAMN CGR"
    ),
    "resistivity": _role(
        "resistivity", 0.001, 1e6, "RT RESISTIVITY DEEP_RESISTIVITY RDEP RD RESD RDEEP ILD LLD "
        "RILD RLLD AT90 AF90 AHT90 ATRT RLA5 HDRS P40H P34H RES HRD",
    ),
    "neutron": _role(
        "fraction", -0.15, 1, "NPHI NEUTRON NEUTRON_POROSITY TNPH NPOR NEU PHIN CNC CNL NPHI_LS "
        "NPHI_SS APLC",
    ),
    "pef": _role("photoelectric", 0, 300, "PEF PEFZ PE PEF8 PEFL HPEF"),
    "density_correction": _role("density", -3, 3, "DRHO HDRA ZCOR DCOR"),
    "calcium": _role("fraction", 0, 1, "DWCA DWCA_WALK2 DWCA_INCP"),
    "silicon": _role("fraction", 0, 1, "DWSI DWSI_WALK2 DWSI_INCP"),
    "aluminium": _role("fraction", 0, 1, "DWAL DWAL_WALK2 DWAL_INCP"),
    "toc": _role("fraction", 0, 1, "TOC TOTAL_ORGANIC_CARBON WTOC VTOC"),
    "kerogen": _mineral("KEROGEN", "KER KERO"),
    "facies": _role(
        "code", float("-inf"), float("inf"),
        "FACIES LITHOFACIES FORCE_2020_LITHOFACIES_LITHOLOGY LITHOLOGY LITH LITHO LFC ROCK_TYPE",
    ),
    "caliper": _role("diameter", 1, 50, "CALI CALIPER CAL HCAL CAL1 CALD CALS HDAR DCAV"),
    "bit_size": _role("diameter", 1, 50, "BS BIT_SIZE BIT"),
    "tvd": _role("length", -1e4, 2e4, "TVD TVDKB TVDRT TVDRKB TRUE_VERTICAL_DEPTH"),
    "tvdss": _role("length", -1e4, 2e4, "TVDSS TVDMSL Z_LOC"),
    "effective_pressure": _role(
        "pressure", 0, 1000, "EFFECTIVE_PRESSURE PEFF EFFECTIVE_STRESS DIFFERENTIAL_PRESSURE "
        "PDIFF CONFINING_PRESSURE PCONF",
    ),
    "pore_pressure": _role(
        "pressure", 0, 300, "PORE_PRESSURE FORMATION_PRESSURE PPORE PPRES FPRES FPRESS"
    ),
    "temperature": _role("temperature", -20, 400, "TEMPERATURE TEMP FTEMP FTEM"),
    "inclination": _role("angle", 0, 180, "INCLINATION INCL INC DEVI HDEV"),
    "bedding_angle": _role("angle", 0, 90, "BEDDING_ANGLE PLUG_ANGLE ANGLE"),
    "grain_density": _role(
"density", 1, 6, "GRAIN_DENSITY CGD RHOG RHO_GRAIN GDEN MATRIX_DENSITY RHOMA"
),
    **_MINERALS,
}  # fmt: skip

QUANTITY_UNITS = {
    "velocity": "km/s",
    "density": "g/cc",
    "fraction": "v/v",
    "gamma_ray": "gAPI",
    "resistivity": "ohm.m",
    "photoelectric": "b/e",
    "code": "",
    "diameter": "in",
    "length": "m",
    "pressure": "MPa",
    "temperature": "degC",
    "angle": "deg",
}

ROLE_UNITS: Mapping[str, str] = {
    name: "w/w" if name == "toc" else QUANTITY_UNITS[role.quantity] for name, role in ROLES.items()
}

FORCE_LITHOLOGY = {
    30000: "sandstone",
    65030: "sandstone/shale",
    65000: "shale",
    80000: "marl",
    70000: "limestone",
    70032: "chalk",
    74000: "dolomite",
    86000: "anhydrite",
    88000: "halite",
    90000: "coal",
    99000: "tuff",
    93000: "basement",
}


def with_candidates(well: xr.Dataset, remedy: str) -> str:
    """The remedy, and any unused curves of the file that might fill a role that the well lacks."""
    candidates = json.loads(well.attrs.get("candidate_curves", "{}"))
    hints = [
        f"{curves} might fill {role}" for role, curves in candidates.items() if role not in well
    ]
    return ". ".join([remedy.rstrip("."), *hints]) if hints else remedy


def sample_dimension(well: xr.Dataset) -> str:
    """What the curves run along: depth in a log, and the row in a table of plugs."""
    return "depth" if "depth" in well.dims else "sample"
