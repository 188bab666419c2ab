"""From an inversion to volumes of properties, facies and geobodies."""

from ._cells import cell_thickness
from ._facies import Classes
from ._feasibility import SCALES, Assessment, assess, check_ranges, chosen, feasibility
from ._options import Request, is_fraction, title
from ._plan import VolumesPlan, check_request
from ._relations import DEGREES, RelationCurve
from ._run import check_area, reasons, reservoir_volumes, run_volumes
