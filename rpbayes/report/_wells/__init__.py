"""Words, tables and captions for logs, their conditioning and their evaluation."""

from ._conditioning import conditioning
from ._petrophysics import petrophysics
from ._toc import toc
