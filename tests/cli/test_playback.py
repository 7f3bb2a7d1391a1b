import obspy
import pytest
from obspy.clients.seedlink.basic_client import Client


@pytest.mark.parametrize("name", ["dprk2016", "palu2018", "lopnor1995"])
def test_obspy_reads_a_real_recording_back_unchanged(data, spawn, name):
    folder = data / "waveforms" / name / "data"
    original = obspy.read(min(folder.iterdir()))[0]
    playback = spawn("playback", folder, "--listen", "127.0.0.1:0", "--speed", "0")
    client = Client("127.0.0.1", int(playback.wait_for(r"Serving .* on 127.0.0.1:(\d+)")[1]), timeout=120)
    stats = original.stats
    (served,) = client.get_waveforms(
        stats.network or "*", stats.station, stats.location, "???", stats.starttime, stats.endtime
    ).select(component=stats.channel[-1])
    assert abs(served.stats.starttime - stats.starttime) < 1e-4
    assert served.data.tolist() == original.data.tolist()
    assert playback.stop() == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--speed", "-1"], "--speed"), (["--listen", "host:port"], "--listen"), ([], "nothing.mseed")],
)
def test_bad_input_gets_one_line(cli, options, cause):
    done = cli("playback", "nothing.mseed", *options, check=False)
    assert done.returncode == 2
    assert cause in done.stderr
    assert len(done.stderr.splitlines()) == 1
