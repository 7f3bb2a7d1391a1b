import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.views import calibrated_views
from nadaemon import InputError, LocateSettings
from nadaemon.formats.calibration.path_corrections import write_path_corrections
from nadaemon.formats.catalogues.reading import read_truths
from nadaemon.formats.events import write_events
from nadaemon.locate.calibration import Calibration
from nadaemon.model import Hypocentre, Screen, iso_time
from nadaemon.origins.calibrate import learn
from nadaemon.settings.locator import build_locator

SITE = Hypocentre(0.0, 20.0, 60.0, 0.5)
DISTANCES_DEG = np.geomspace(8, 85, 24)
TILT_S = 1.2 * np.cos(np.radians(137.5 * np.arange(24)))  # a slab's worth, which moves the epicentre


@pytest.fixture(scope="module")
def site(simulated, locator):
    """Simulated: the stations, and a locator that has learnt one shot."""
    shot = simulated()
    stations = shot.stations(DISTANCES_DEG)
    known = learn(locator, {"first": shot.readings(stations, late_s=TILT_S)}, {"first": SITE})
    return stations, known, replace(locator, calibration=Calibration(known))


@pytest.mark.parametrize(
    ("whole", "views", "name", "median_km"),
    [("ground-truth", "sparse-explosions", "mangyshlak", 4.5), ("korea", "korea-sparse", "dprk", 2.7)],
)
def test_a_sites_other_shots_calibrate_real_thin_views(data, locator, score, whole, views, name, median_km):
    events = calibrated_views(locator, data / "locate" / whole, data / "locate" / views, name)
    figures = score("locate", views, "".join(write_events(events, "csv")))
    assert figures["median_km"] <= median_km
    assert figures["ellipse_coverage"] >= 0.9
    assert figures["median_semi_major_km"] <= 13
    assert figures["known_shallow_called_deep"] == 0


def test_corrections_fade_with_distance_and_change_nothing_elsewhere(simulated, locator, site):
    stations, _, calibrated = site
    gains, ellipses = [], []
    for latitude in (20.05, 21.7, 24.0):
        event = simulated(latitude)
        readings = event.readings(stations, late_s=TILT_S)
        before, after = locator.locate(readings), calibrated.locate(readings)
        gains.append(event.miss_km(before) - event.miss_km(after))
        ellipses.append(after.semi_major_km / before.semi_major_km)
    assert gains[0] > 8 > gains[1] > 0
    assert ellipses[0] < 0.7 < ellipses[1]
    assert after == before


def test_a_wrong_calibration_cannot_clear_a_shot(simulated, locator):
    deep, shot = simulated(depth_km=150.0), simulated()
    stations = shot.stations(np.geomspace(4, 85, 24))
    early_s = [
        a.pick.time_s - b.pick.time_s
        for a, b in zip(shot.readings(stations), deep.readings(stations), strict=True)
    ]
    [event] = learn(locator, {"a": shot.readings(stations)}, {"a": SITE})
    by_code = dict(zip((at.code for at in stations), 1.3 * np.array(early_s), strict=True))
    wrong = event._replace(
        paths=tuple(path._replace(residual_s=by_code[path.station] - 14) for path in event.paths)
    )
    origin = replace(locator, calibration=Calibration([wrong])).locate(shot.readings(stations))
    assert origin.screen is Screen.UNRESOLVED
    assert "without the bounds, the calibration" in origin.explanation


def test_a_mistyped_hypocentre_teaches_nothing(simulated, locator, caplog):
    shot = simulated()
    with pytest.raises(InputError, match="no event has both"):
        learn(
            locator, {"a": shot.readings(shot.stations(DISTANCES_DEG))}, {"a": SITE._replace(latitude=-20.0)}
        )
    assert "Leaving out event a" in caplog.text


def test_bad_files_are_refused_with_their_cause(tmp_path, locator, site):
    path = tmp_path / "site.json"
    write_path_corrections(site[1], locator.earth_name, path)
    with pytest.raises(InputError, match="learnt with the Earth model ak135, but the settings give iasp91"):
        build_locator(LocateSettings(model="iasp91", calibration=(path,)))
    path.write_text(path.read_text().replace('"P"', '"Q"'))
    with pytest.raises(InputError, match=r"site\.json.*there is no phase 'Q'"):
        build_locator(LocateSettings(calibration=(path,)))
    (truth := tmp_path / "truth.csv").write_text(
        "event_id,time,latitude,longitude\na,2020-01-01T00:00:00Z,1,2\n"
    )
    with pytest.raises(InputError, match="event a needs a depth_km"):
        read_truths(truth)


def test_the_command_writes_a_file_that_reaches_the_daemons_origins(
    cli, tmp_path, simulated, site, sqlite_url
):
    stations, second = site[0], simulated(20.05)

    def write(name, header, rows):
        with (tmp_path / name).open("w", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])

    write(
        "stations.csv",
        "station latitude longitude",
        [(at.code, at.latitude, at.longitude) for at in stations],
    )
    write(
        "truth.csv",
        "event_id time latitude longitude depth_km yield",
        [("a", iso_time(1e9), 20, 60, 0.5, "?")],
    )
    for name, event in (("first.csv", simulated()), ("second.csv", second)):
        picks = [pick for pick, _ in event.readings(stations, late_s=TILT_S + 1e9)]
        write(
            name,
            "event_id station phase time",
            [("a", one.station, "P", iso_time(one.time_s)) for one in picks],
        )
    done = cli(
        "calibrate", "first.csv", "--stations", "stations.csv", "--truth", "truth.csv", "--output", "site"
    )
    same = "--truth", "truth.csv", "--output", "truth.csv"
    assert (
        "overwrite" in cli("calibrate", "first.csv", "--stations", "stations.csv", *same, check=False).stderr
    )
    assert "1 events, 24 paths" in done.stdout
    cli("replay", "second.csv", "--stations", "stations.csv", "--calibration", "site", "--db", sqlite_url)
    [event] = json.loads(cli("events", "--db", sqlite_url, "--format", "json").stdout)
    assert (event["latitude"], event["longitude"]) == pytest.approx((20.05, 60), abs=0.03)


def test_a_hypocentre_far_outside_its_ellipse_is_questioned(simulated, locator, caplog):
    shot = simulated()
    events = {"a": shot.readings(shot.stations(DISTANCES_DEG))}
    learn(locator, events, {"a": SITE})
    assert not caplog.text
    assert learn(locator, events, {"a": SITE._replace(latitude=SITE.latitude + 0.35)})
    assert "Check the position of event a" in caplog.text


def test_other_columns_and_other_events_of_a_table_of_truths_are_ignored(tmp_path):
    path = tmp_path / "truth.csv"
    rows = "a,2020-01-01T00:00:00Z,1,2,0.5,about 5\nb,2020-01-02T00:00:00Z,1,2,,\n"
    path.write_text(f"event_id,time,latitude,longitude,depth_km,mb\n{rows}")
    assert list(read_truths(path, {"a"})) == ["a"]
    path.write_text(f"shot,time,latitude,longitude,depth_km,mb\n{rows}")
    with pytest.raises(InputError, match="event_id"):
        read_truths(path, {"a"})


def test_an_event_that_explains_under_half_of_its_picks_teaches_nothing(simulated, locator):
    shot = simulated()
    late_s = np.where(np.arange(24) % 3, 40 + 9 * np.arange(24), 0)
    with pytest.raises(InputError, match="no event has both"):
        learn(locator, {"a": shot.readings(shot.stations(DISTANCES_DEG), late_s=late_s)}, {"a": SITE})


def test_corrections_on_short_paths_still_reach_the_next_event_at_the_site(simulated, locator):
    shot = simulated()
    stations = shot.stations(np.linspace(0.04, 0.1, 10))
    calibration = Calibration(learn(locator, {"a": shot.readings(stations)}, {"a": SITE}))
    origin = replace(locator, calibration=calibration).locate(simulated(20.045).readings(stations))
    assert "calibration" in origin.earth_model
