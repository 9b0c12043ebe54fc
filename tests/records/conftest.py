import pytest

from floodmc import read_records


@pytest.fixture
def write(tmp_path):
    """write(content, name) saves text as UTF-8, or bytes as they are, and gives the path."""

    def call(content, name="river.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return call


@pytest.fixture(scope="session")
def plain():
    """plain(records) is {station: {year: flow}}, or {station: [flow]} where there are no years."""

    def peaks(record):
        if record.years is None:
            return list(record)
        return dict(zip(record.years.tolist(), record, strict=True))

    return lambda records: {station: peaks(record) for station, record in records.items()}


@pytest.fixture
def read(write, plain):
    """read(content, **options) is the plain form of what the file river.csv then holds."""
    return lambda content, **options: plain(read_records(write(content), **options))
