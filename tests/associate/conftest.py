import functools

import pytest

from benchmarks.streams import read_stream


@pytest.fixture(scope="session")
def stream(data):
    return functools.cache(lambda name: read_stream(data / "stream" / name))
