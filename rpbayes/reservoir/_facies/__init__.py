"""The facies classifier and its scores."""

from typing import TYPE_CHECKING

from rpbayes._core import on_first_use

from ._chain import correlation_length, steps_of
from ._classify import INSEPARABLE, RULE_BASED, Trained, check_facies, classify, describe, train
from ._samples import ATTRIBUTES, ELASTIC, FluidFacies, Labels, Samples, labels_of, samples_of
from ._validation import METHODS, HeldOutFacies, diagnose, facies_scores, hold_out, pooled

if TYPE_CHECKING:
    from ._classifier import FaciesClassifier

__getattr__ = on_first_use(__name__, FaciesClassifier="_classifier")
