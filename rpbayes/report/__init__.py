"""The words, tables and page of a report. Nothing here is public: run a study to get one."""

from rpbayes.plot import NAMES

from ._calibration import *  # noqa: F403
from ._inversion import *  # noqa: F403
from ._page import Block, Bullets, Folded, Picture, Report, Section, Table, number, picture, render
from ._rocks import *  # noqa: F403
from ._seismic import *  # noqa: F403
from ._wells import *  # noqa: F403
