"""What every package shares: options, curve roles, file access and stored results."""

from ._atomic import disk_full, out_of_room, whole_file, write_bytes
from ._folders import bundled_folder, cache_folder
from ._folds import (
    batches,
    block_folds,
    block_numbers,
    group_folds,
    shared_log_groups,
    shared_log_notes,
)
from ._limits import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_POINTS,
    MAX_SHEET_ROWS,
    MAX_WAVELET_BYTES,
    TooLargeError,
    check_cells,
    check_columns,
    check_lines,
    check_size,
)
from ._migration import FORMAT_VERSION, migrate, migrate_volumes
from ._percentiles import PERCENTILE_NAMES, PERCENTS, QUANTILES, percentile_label, percentiles
from ._plain import Array, from_plain, to_plain
from ._progress import Progress, logger, watching
from ._public import ResultWarning, public, quietly
from ._ranges import CREDIBLE_RANGES, FRACTION_ROUNDING, NULL_VALUES, WATER_DEPTHS, is_finite
from ._remarks import (
    Remark,
    about,
    coverage_warnings,
    note,
    remark_attributes,
    remarks,
    warning,
    with_remarks,
)
from ._results import holds_pickles, read_tree, write_tree
from ._roles import (
    CLAY_MINERALS,
    DEPTH,
    FORCE_LITHOLOGY,
    MINERAL_ROLES,
    ROLE_UNITS,
    ROLES,
    SOLID_ROLES,
    Role,
    name_key,
    sample_dimension,
    with_candidates,
)
from ._rows import Rows
from ._scores import (
    NOMINAL_COVERAGE,
    bias,
    class_scores,
    correlation,
    coverage,
    crps,
    interval_scores,
    log_loss,
    mean_difference,
    rms,
    score_table,
)
from ._settings import Settings, refuse_unknown_keys
from ._text import FilePath, decode, naming_file, open_file, read_bytes, read_text
from ._toml import read_toml
from ._units import (
    FRACTION,
    METRE,
    PERCENT,
    Floats,
    Unit,
    basis_of,
    find_unit,
    is_blank,
    is_unit,
    nearest_unit,
    quantity_of,
    units_of,
)
from ._words import counted, listed, listing
from ._workers import Workers, all_at_once, free_memory, side_by_side, stop_if_abandoned, workers_at
