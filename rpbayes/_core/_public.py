"""What every public call does besides its own work: check what it is given, and warn."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from inspect import signature
from typing import Any

from rpbayes.errors import InputError, suggest

from ._ranges import check_well
from ._remarks import Remark, remarks

_QUIET = ContextVar("quiet", default=False)


class ResultWarning(UserWarning):
    """A reason to doubt a result, raised through Python's `warnings`.

    Parameters
    ----------
    remark
        The warning in its parts. `rpbayes.remarks` gives the same from the result itself.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", rpbayes.ResultWarning)  # stop at the first doubt
    """

    def __init__(self, remark: Remark) -> None:
        super().__init__(remark)
        self.remark = remark


class _UnknownOptionError(InputError, TypeError):
    """Bad input, and also what Python itself would raise."""


@contextmanager
def quietly() -> Iterator[None]:
    """Public calls keep their warnings on their results, for a caller that will pass them on."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def public[**P, T](function: Callable[P, T]) -> Callable[P, T]:
    """Checks the wells among the arguments, and raises each new warning of the result.

    Of public calls that call one another, only the outermost warns.
    """
    names = signature(function).parameters

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        for name in kwargs.keys() - names:
            cause = f"{function.__name__}() has no option '{name}'"
            raise _UnknownOptionError(cause, remedy=suggest(name, names))
        told = {str(each) for each in _warnings([args, kwargs])}
        args, kwargs = _checked(args), _checked(kwargs)
        with quietly():
            result = function(*args, **kwargs)
        if not _QUIET.get():
            for each in _warnings([args, kwargs, result]):
                if str(each) not in told:
                    told.add(str(each))
                    warnings.warn(ResultWarning(each), stacklevel=2)
        return result

    return call


def _checked(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_checked, value))
    if type(value) is dict:
        return {key: _checked(each) for key, each in value.items()}
    return check_well(value)


def _warnings(value: Any) -> list[Remark]:
    if type(value) in (list, tuple, dict):
        parts = value.values() if isinstance(value, Mapping) else value
        return [each for part in parts for each in _warnings(part)]
    return remarks(value, "warning")
