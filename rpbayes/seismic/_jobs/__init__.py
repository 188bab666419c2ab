"""Work on whole surveys: their Zarr stores."""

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
