import json
from pathlib import Path

import obspy
import pytest
from obspy.io.quakeml.core import _validate

from benchmarks import xinjiang
from benchmarks.teleseisms import double_couple, kagan_angle_deg
from nadaemon.earth.tables import load_tables
from nadaemon.formats.stations import read_stations
from nadaemon.model import iso_time
from nadaemon.source.rays import Wave
from nadaemon.source.records import arrival_s

EXAMPLE = Path(__file__).parents[2] / "examples/xinjiang-simulated"
COMMAND = ("characterize", EXAMPLE, "--stations", EXAMPLE, "--origin")
ORIGIN = "1997-04-06T04:36:37Z,39.54,77.00,31"
PROMISED = (
    "depth_km depth_min_km depth_max_km rise_time_s mrr mtt mpp mrt mrp mtp mw strike dip rake "
    "isotropic_fraction misfit n_traces"
)


def test_the_simulated_example_gives_json_and_a_figure(cli, tmp_path):
    done = cli(*COMMAND, ORIGIN, "--format", "json", "--plot", "fit.png")
    found = json.loads(done.stdout)
    assert set(PROMISED.split()) <= set(found)
    assert found["depth_km"] == pytest.approx(15, abs=2)
    fault = double_couple(found["strike"], found["dip"], found["rake"], 1)
    assert kagan_angle_deg(fault, xinjiang.SOURCE.tensor) < 15
    assert (found["n_traces"], len(found["left_out"])) == (20, 5)
    assert "Relocating at" in done.stderr
    assert (tmp_path / "fit.png").stat().st_size > 50_000


def test_picks_relocate_the_event_at_the_waveform_depth_in_valid_quakeml(cli, tmp_path):
    times_s = {x.code: arrival_s(load_tables(), Wave.P, xinjiang.ORIGIN, x) for x in read_stations([EXAMPLE])}
    rows = [f"{code},{iso_time(time_s)},P\n" for code, time_s in times_s.items()]
    (tmp_path / "picks.csv").write_text("station,time,phase\n" + "".join(rows))
    done = cli(*COMMAND, "1997-04-06T04:36:37Z,39.8,77.3,31", "--picks", "picks.csv", "--format", "quakeml")
    (tmp_path / "event.xml").write_text(done.stdout)
    assert _validate(str(tmp_path / "event.xml"))
    (event,) = obspy.read_events(tmp_path / "event.xml")
    origin = event.preferred_focal_mechanism().moment_tensor.derived_origin_id.get_referred_object()
    assert (origin.latitude, origin.longitude) == pytest.approx((39.54, 77.0), abs=0.05)
    assert origin.depth == pytest.approx(15_000, abs=2000)


@pytest.mark.parametrize(
    ("origin", "message"),
    [
        ("1997-04-06T04:36:37Z,39.54,77", "--origin: expected TIME,LAT,LON,DEPTH"),
        ("1997-04-06T04:36:37Z,139.54,77,10", "--origin: latitude"),
        ("1998-04-06T04:36:37Z,39.54,77,10", "too little data for a mechanism"),
    ],
)
def test_a_bad_origin_gets_a_message_and_no_mechanism(cli, origin, message):
    done = cli(*COMMAND, origin, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr.splitlines()[-1]
