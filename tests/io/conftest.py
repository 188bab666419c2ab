import pytest

from rpbayes.io import read_well


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file and read it as a well."""

    def write_and_read(content, filename="well.csv", **options):
        path = tmp_path / filename
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_well(path, **options)

    return write_and_read


@pytest.fixture
def read_columns(read):
    """Read columns given by name, with depths added."""

    def write_and_read(columns, **options):
        rows = enumerate(zip(*columns.values(), strict=True), 1000)
        lines = [",".join(map(str, (depth, *row))) for depth, row in rows]
        return read("\n".join([",".join(["depth_m", *columns]), *lines]), **options)

    return write_and_read
