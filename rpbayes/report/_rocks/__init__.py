"""Words, tables and captions for templates, fluid scenarios, probability maps and facies."""

from . import _facies as facies
from . import _maps as maps
from . import _properties as properties
from . import _scenarios as scenarios
from . import _shaly_sand as shaly_sand
from . import _templates as templates
from ._facies import colors_of
