import pytest

from benchmarks.source_trials import TEN, Recordings


@pytest.fixture(scope="session")
def chile(data):
    return Recordings.read(data / "waveforms/chile2010")


@pytest.fixture(scope="session")
def ten(chile):
    return chile.at(TEN)
