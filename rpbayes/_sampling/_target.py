"""What a sampler is given to sample."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ._jit import Function


class Target(NamedTuple):
    """What to sample. `function` maps `inputs` to a status, the log density and the gradient.

    The first `size` inputs are sampled, and the rest stay as they are. `start` takes a seed.
    """

    function: Function
    inputs: np.ndarray
    size: int
    start: Callable[[int], np.ndarray]
