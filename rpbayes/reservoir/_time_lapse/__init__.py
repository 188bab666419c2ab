"""What a change of fluid or pressure would do to the seismic, and what an observed change says."""

from ._forecast import time_lapse
from ._options import TimeLapseOptions
from ._reverse import Observation, infer_saturation
