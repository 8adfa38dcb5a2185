import pytest

from fpbs_core import read_requests


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads text or bytes as a file of requests with this name."""
    folder = tmp_path_factory.mktemp("inputs")

    def read(content, name="requests.csv", **options):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_requests(path, **options)

    return read
