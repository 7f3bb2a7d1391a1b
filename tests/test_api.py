import re
from pathlib import Path

import obspy
import pytest
from obspy.core import inventory

import nadaemon

ROOT = Path(__file__).parents[1]


def test_the_documented_examples_run(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S):
        exec(example, names)
    assert capsys.readouterr().out.split() == ["marianas", "unresolved", "15", "14.5", "unresolved"]


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text()
    assert all(getattr(nadaemon, name) and f"`{name}" in manual for name in nadaemon.__all__)
    with pytest.raises(AttributeError):
        _ = nadaemon.Locator


def test_obspy_objects_give_the_same_answer_as_our_own():
    picks = nadaemon.read_picks(ROOT / "examples/marianas/picks.csv")
    stations = nadaemon.read_stations(ROOT / "examples/marianas/stations.csv")
    [ours] = nadaemon.locate_events(iter(picks), stations)
    sites = [inventory.Station(one.code, one.latitude, one.longitude, one.elevation_m) for one in stations]
    network = obspy.Inventory([inventory.Network("XX", sites)])
    catalog = nadaemon.to_obspy([ours])
    for given in (catalog, catalog[0], catalog[0].picks):
        [theirs] = nadaemon.locate_events(given, network)
        assert theirs.origin.hypocentre == pytest.approx(ours.origin.hypocentre, abs=0.01)


def test_records_with_impossible_values_are_refused():
    pick, station = (
        nadaemon.Pick(station="A", time_s=0),
        nadaemon.Station(code="A", latitude=130, longitude=0),
    )
    with pytest.raises(nadaemon.InputError, match="station A has impossible coordinates"):
        nadaemon.locate_events([pick], [station])
