"""From an inversion to volumes of properties, facies and geobodies."""

from ._cells import cell_thickness
from ._extended_impedance import extended_impedance, extended_impedance_volume
from ._facies import Classes
from ._feasibility import check_ranges, feasibility, logged_properties
from ._options import Request, is_fraction, property_title
from ._plan import VolumesPlan, check_request, plan_volumes
from ._run import reservoir_volumes
