"""Work on whole surveys: Dask tasks and Zarr stores."""

from ._store import (
    Output,
    check_disk,
    check_free,
    create,
    frame,
    in_bytes,
    in_memory,
    open_store,
    open_volumes,
    publish,
    work_folder,
    working,
    write,
    writing,
)
from ._tasks import Progress, Workers, free_memory, workers_at
