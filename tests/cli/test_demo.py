import json
import re
import signal
from urllib.request import urlopen

import pytest
from obspy.geodetics import gps2dist_azimuth

from nadaemon.simulate.scenario import shocks


def test_the_demo_finds_and_screens_its_three_sources_and_may_be_run_again(cli, spawn, sqlite_url):
    shown = cli("demo", "--exit-when-done", "--db", sqlite_url).stdout
    listing = cli("events", "--db", sqlite_url, "--format", "json").stdout
    crustal, deep, explosion = events = sorted(json.loads(listing), key=lambda event: event["time"])
    for event, shock in zip(events, shocks(0), strict=True):
        _, latitude, longitude, depth_km = shock.hypocentre
        assert gps2dist_azimuth(event["latitude"], event["longitude"], latitude, longitude)[0] < 20_000
        assert event["depth_km"] == pytest.approx(depth_km, abs=15)
        assert event["mb"] == pytest.approx(shock.mb, abs=0.3)
    assert (crustal["screen"], deep["screen"]) == ("shallow", "deep")
    assert explosion["screen"] != "deep"

    commentary, conclusion = shown.split("The bulletin")
    assert "SIMULATED" in commentary.splitlines()[0]
    assert f"deep event {deep['event_id']}" in commentary
    assert re.search(rf"ALERT new .* {explosion['event_id']}", commentary)
    assert f"No alert for {deep['event_id']}" in conclusion

    again = spawn("demo", "--db", sqlite_url)
    with urlopen(again.wait_for(r"stays up at (\S+)")[1] + "/api/events") as response:
        assert explosion["event_id"] in response.read().decode()
    assert len(re.findall(r"^(?:ALERT|No alert)", again.log, re.MULTILINE)) == 3
    assert again.stop(signal.SIGINT) == 0


def test_the_demo_leaves_a_real_installation_alone(tmp_path, spawn):
    woken = tmp_path / "woken"
    settings = f'db = "sqlite:///real.db"\n[[alerts.commands]]\nargv = ["touch", "{woken}"]\n'
    (tmp_path / "nadaemon.toml").write_text(settings)
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    demo = spawn("demo", env={"TMPDIR": scratch})
    demo.wait_for("ALERT new")
    assert demo.stop() == 0
    assert not woken.exists()
    assert not (tmp_path / "real.db").exists()
    assert not list(scratch.iterdir())
