import csv
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest

REFERENCE = Path(__file__).parent.parent / "reference"


def _flatten(result):
    if is_dataclass(result):
        result = [getattr(result, field.name) for field in fields(result)]
    if isinstance(result, list):
        return [value for part in result for value in _flatten(part)]
    return [result]


def _as_arrays(call, inputs):
    return _flatten(call(**inputs))


def _as_graph(call, inputs, *, gradient_weights=None, mode=None):
    import pytensor
    import pytensor.tensor as pt

    inputs = {name: np.asarray(value, dtype=float) for name, value in inputs.items()}
    symbols = {name: pt.tensor(name, shape=value.shape) for name, value in inputs.items()}
    outputs = _flatten(call(**symbols))
    assert {output.dtype for output in outputs} == {"float64"}
    if gradient_weights is not None:
        cost = sum(w * output.sum() for w, output in zip(gradient_weights, outputs, strict=True))
        outputs += pytensor.grad(cost, list(symbols.values()), disconnected_inputs="ignore")
    mode = mode or pytensor.compile.mode.Mode(linker="py", optimizer=None)
    function = pytensor.function(
        list(symbols.values()), outputs, mode=mode, on_unused_input="ignore"
    )
    with np.errstate(all="ignore"):
        return function(*inputs.values())


@pytest.fixture(scope="session")
def as_arrays():
    """Call a model with named arrays, and list every field of its result."""
    return _as_arrays


@pytest.fixture(scope="session")
def as_graph():
    """The same through a compiled graph; given weights, the weighted sum's gradients follow."""
    return _as_graph


@pytest.fixture(params=["arrays", "graph"])
def evaluate(request):
    """Run the test once on arrays and once on a compiled graph."""
    return _as_arrays if request.param == "arrays" else _as_graph


@pytest.fixture
def check_table(evaluate):
    """Check every row of a reference table.

    ``call`` takes the input columns in order and returns the output columns in order.
    """

    def check(name, call, rtol=1e-7):
        with (REFERENCE / f"{name}.csv").open(newline="") as file:
            header, *rows = csv.reader(file)
        assert rows
        columns = dict(zip(header, np.array(rows, dtype=float).T, strict=True))
        count = call.__code__.co_argcount
        inputs = {column: columns[column] for column in header[:count]}
        results = evaluate(lambda **values: call(*values.values()), inputs)
        for column, result in zip(header[count:], results, strict=True):
            np.testing.assert_allclose(
                result, columns[column], rtol=rtol, atol=1e-9, err_msg=column
            )

    return check
