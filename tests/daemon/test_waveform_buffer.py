import numpy as np

from nadaemon.daemon import waveform_buffer
from nadaemon.daemon.waveform_buffer import KEPT_S, WaveformBuffer
from nadaemon.model import Channel, Inventory, Response, Segment, Station

RATE_HZ = 10
CHANNEL_BYTES = 4 * RATE_HZ * KEPT_S


def inventory(spacing_deg=10, response=Response(1.0)):  # noqa: B008
    channels = (Channel(code="BHZ", response=response),)
    return Inventory(
        Station(code=str(n), latitude=0, longitude=n * spacing_deg, channels=channels) for n in range(9)
    )


def add(buffer, start_s, length_s, station=0, stations=None):
    """Each sample is its own time, in tenths of a second."""
    samples = np.arange(start_s * RATE_HZ, (start_s + length_s) * RATE_HZ) % 10**6
    names = {"network": "", "station": str(station), "location": "", "channel": "BHZ"}
    buffer.add(Segment(**names, start_s=start_s, rate_hz=RATE_HZ, samples=samples), stations or inventory())


def held(buffer, start_s=0, end_s=1e10):
    return buffer.read(lambda station: True, start_s, end_s)


def test_only_the_latest_samples_are_kept_each_at_its_time():
    buffer = WaveformBuffer(10**6)
    for start_s in range(0, 10_000, 100):
        add(buffer, start_s, 100)
    (segment,) = held(buffer)
    assert segment.start_s == 10_000 - KEPT_S
    assert np.array_equal(segment.samples, np.arange(segment.start_s * RATE_HZ, 100_000))


def test_a_gap_shows_no_old_samples_and_late_data_fill_it():
    buffer = WaveformBuffer(10**6)
    add(buffer, 0, 5000)
    add(buffer, 5010, 10)
    assert np.isnan(held(buffer, 5000, 5010)[0].samples).all()
    add(buffer, 5000, 10)
    assert np.array_equal(held(buffer, 4990, 5020)[0].samples, np.arange(49_900, 50_200))


def test_a_channel_recovers_from_a_clock_that_leapt_years_ahead():
    buffer = WaveformBuffer(1.5 * CHANNEL_BYTES)
    for start_s in (0, 10**8, 20):
        add(buffer, start_s, 10)
    assert np.array_equal(held(buffer, 20, 30)[0].samples, np.arange(200, 300))


def count_admitted(max_bytes, stations):
    buffer = WaveformBuffer(max_bytes)
    for station in range(9):
        add(buffer, 0, 10, station, stations)
    return len(held(buffer))


def test_memory_and_crowding_and_the_lack_of_a_response_limit_what_is_admitted():
    assert count_admitted(10**7, inventory()) == 9
    assert count_admitted(3.5 * CHANNEL_BYTES, inventory()) == 3
    assert count_admitted(0, inventory()) == 0
    assert count_admitted(10**7, inventory(spacing_deg=0.1)) == 2
    assert count_admitted(10**7, inventory(response=None)) == 0


def test_a_silent_channel_gives_up_its_place(monkeypatch):
    buffer = WaveformBuffer(1.5 * CHANNEL_BYTES)
    add(buffer, 0, 10, station=0)
    with monkeypatch.context() as later:
        later.setattr(waveform_buffer, "KEPT_S", -1)
        buffer.forget_silent_channels()
    add(buffer, 0, 10, station=1)
    assert [segment.station for segment in held(buffer)] == ["1"]
