from ._granular import (
    constant_cement,
    constant_clay,
    contact_cement,
    hertz_mindlin,
    soft_sand,
    stiff_sand,
)
from ._vernik_kachanov import (
    vernik_kachanov_consolidated,
    vernik_kachanov_sand,
    vernik_kachanov_shale,
    vernik_kachanov_unconsolidated,
)

__all__ = [
    "constant_cement",
    "constant_clay",
    "contact_cement",
    "hertz_mindlin",
    "soft_sand",
    "stiff_sand",
    "vernik_kachanov_consolidated",
    "vernik_kachanov_sand",
    "vernik_kachanov_shale",
    "vernik_kachanov_unconsolidated",
]
