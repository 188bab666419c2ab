"""The facies classifier and its scores."""

from typing import TYPE_CHECKING

from rpbayes._core import on_first_use

from ._chain import correlation_length, steps_of
from ._classify import INSEPARABLE, TrainedFacies, classify, facies_samples, train_facies
from ._samples import ATTRIBUTES, ELASTIC, FluidFacies, Labels, attribute_values, labels_of
from ._validation import FACIES_METHODS, FaciesValidation

if TYPE_CHECKING:
    from ._classifier import FaciesClassifier

__getattr__ = on_first_use(__name__, FaciesClassifier="_classifier")
