"""What a calibrated rock model says about a reservoir."""

from typing import TYPE_CHECKING, Any

from ._avo import avo_scenarios
from ._facies import classify
from ._feasibility import feasibility
from ._kde import KernelDensity, fit_kde
from ._maps import probability_map
from ._properties import infer_properties
from ._scenarios import fluid_scenarios
from ._substitution import substitute_fluid
from ._templates import rock_physics_diagnostic, rock_physics_template
from ._volumes import reservoir_volumes

if TYPE_CHECKING:
    from ._facies_classifier import FaciesClassifier

__all__ = [
    "FaciesClassifier",
    "KernelDensity",
    "avo_scenarios",
    "classify",
    "feasibility",
    "fit_kde",
    "fluid_scenarios",
    "infer_properties",
    "probability_map",
    "reservoir_volumes",
    "rock_physics_diagnostic",
    "rock_physics_template",
    "substitute_fluid",
]


def __getattr__(name: str) -> Any:
    # On first use, since scikit-learn is slow to import.
    if name == "FaciesClassifier":
        from ._facies_classifier import FaciesClassifier

        return FaciesClassifier
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
