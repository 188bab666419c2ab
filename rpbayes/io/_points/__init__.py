"""Small tables: tops, deviation surveys, checkshots, horizons and wavelets."""

from ._checkshots import DEPTHS, checkshot_meaning, longest_rise, read_checkshots
from ._deviation import INCLINATION_NAMES, read_survey
from ._horizon import read_horizon, read_horizons
from ._horizon_grids import layout_of
from ._horizon_table import horizon_meaning
from ._records import HEAD, read_records
from ._stations import OtherKindError, check_path, named, opened, small_table
from ._tops import TOP_NAMES, read_tops
from ._wavelet_table import read_wavelet_table
