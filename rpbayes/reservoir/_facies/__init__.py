"""The facies classifier and its scores."""

from typing import TYPE_CHECKING

import lazy_loader

from ._chain import correlation_length, forward_backward, normalised, steps_of
from ._classify import INSEPARABLE, TrainedFacies, classify, facies_samples, train_facies
from ._samples import ATTRIBUTES, ELASTIC, FluidFacies, Labels, attribute_values, labels_of
from ._validation import FACIES_METHODS, FaciesValidation

if TYPE_CHECKING:
    from ._classifier import FaciesClassifier

__getattr__, _, _ = lazy_loader.attach(__name__, submod_attrs={"_classifier": ["FaciesClassifier"]})
