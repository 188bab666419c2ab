"""A discrepancy that is not linear, learned from the raw logs once the physics is calibrated."""

from ._logs import EmpiricalLogs, Prediction, simulated
from ._options import Smoothness
from ._table import LogTable, tabulate
