from ._empirical import (
    GARDNER_COEFFICIENTS,
    GREENBERG_CASTAGNA_COEFFICIENTS,
    GardnerCoefficients,
    GreenbergCastagnaCoefficients,
    gardner,
    greenberg_castagna,
    greenberg_castagna_hydrocarbon,
)
from ._sand_shale import (
    dispersed_shale_porosity,
    dvorkin_gutierrez,
    laminated_sand_shale,
    yin_marion,
)

__all__ = [
    "GARDNER_COEFFICIENTS",
    "GREENBERG_CASTAGNA_COEFFICIENTS",
    "GardnerCoefficients",
    "GreenbergCastagnaCoefficients",
    "dispersed_shale_porosity",
    "dvorkin_gutierrez",
    "gardner",
    "greenberg_castagna",
    "greenberg_castagna_hydrocarbon",
    "laminated_sand_shale",
    "yin_marion",
]
