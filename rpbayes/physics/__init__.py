"""Forward models of rock physics, for arrays and for PyTensor graphs.

Units are GPa, g/cc, km/s, MPa and degC; porosity, saturation, salinity and fractions lie in 0..1.

Every argument may be a number, a list, a NumPy array, a pandas or xarray object, or a tensor.

* Without a tensor the result comes at once, each field in the arguments' common shape. pandas and
  xarray labels are kept, unless a plain array adds dimensions that they do not name.
* With a tensor anywhere the result is a differentiable float64 graph.

What happens out of range:

* An impossible value in an array (a porosity of 25, a negative modulus) raises ``InputError``.
  In a tensor it gives NaN, so that a sampler rejects the draw.
* A possible value outside a model's validity gives NaN. Each function says where that is.
* A sample with NaN in any input is NaN in every output. Drop such samples before building a
  likelihood: they make its gradient NaN too.
* Fractions that sum to within 0.01 of 1 are rescaled to sum to 1.

>>> from rpbayes.physics import MINERALS, krief
>>> krief(MINERALS["quartz"], porosity=[0.0, 0.1, 0.2]).bulk.round(2)
array([37.  , 26.04, 16.02])
"""

from ._backend import Value
from ._batzle_wang import (
    api_to_density,
    batzle_wang_brine,
    batzle_wang_dead_oil,
    batzle_wang_gas,
    batzle_wang_live_oil,
)
from ._bounds import hashin_shtrikman, hill, reuss, voigt
from ._composition import mass_to_volume, toc_to_kerogen
from ._elastic import bulk_density, velocities
from ._fluid_mixing import brie, voigt_fluid, wood
from ._frames import critical_porosity, goldberg_gurevich, krief
from ._gassmann import gassmann_dry, gassmann_saturate, gassmann_substitute
from ._inclusions import kuster_toksoz, shape_factors
from ._minerals import MINERALS
from ._records import Bounds, Composition, Elastic, Fluid, Mineral, Moduli, ShapeFactors

__all__ = [
    "MINERALS",
    "Bounds",
    "Composition",
    "Elastic",
    "Fluid",
    "Mineral",
    "Moduli",
    "ShapeFactors",
    "Value",
    "api_to_density",
    "batzle_wang_brine",
    "batzle_wang_dead_oil",
    "batzle_wang_gas",
    "batzle_wang_live_oil",
    "brie",
    "bulk_density",
    "critical_porosity",
    "gassmann_dry",
    "gassmann_saturate",
    "gassmann_substitute",
    "goldberg_gurevich",
    "hashin_shtrikman",
    "hill",
    "krief",
    "kuster_toksoz",
    "mass_to_volume",
    "reuss",
    "shape_factors",
    "toc_to_kerogen",
    "velocities",
    "voigt",
    "voigt_fluid",
    "wood",
]

from . import _exports_granular, _exports_inclusions, _exports_logs, _exports_mixtures  # noqa
from ._exports_granular import *  # noqa
from ._exports_inclusions import *  # noqa
from ._exports_logs import *  # noqa
from ._exports_mixtures import *  # noqa

__all__ += _exports_granular.__all__
__all__ += _exports_inclusions.__all__
__all__ += _exports_logs.__all__
__all__ += _exports_mixtures.__all__
