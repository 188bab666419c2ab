"""From named columns to a well in the units of rpbayes."""

from ._content import provenance
from ._depths import read_depths
from ._join import join_wells, sample_identifiers
from ._masks import mask_nulls
from ._options import check_options, text_mapping
from ._splice import splice_runs
from ._well import nothing_usable, read, read_well
