"""The evaluation of sand and shale from gamma ray, and the checks of any evaluation."""

from ._checks import EvaluationCheck, check_evaluation, unlike_shales
from ._evaluate import (
    EVALUATED,
    LITHOTYPES,
    ClayMethod,
    evaluate_logs,
    is_mineral,
    probability_name,
    roles_to_fill,
    with_evaluation,
)
from ._parameters import spans
