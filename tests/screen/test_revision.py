from dataclasses import replace

import pytest

from benchmarks import xinjiang
from nadaemon.model import Inventory, Pick, Reading, Screen, Station
from nadaemon.origins.locator import Locator
from nadaemon.origins.revision import revised
from nadaemon.screen.revision import earlier_warning_stands, rests_on_waveforms, same_source
from nadaemon.source.rays import Wave
from nadaemon.source.records import arrival_s
from tests.examples import SOURCE

TRUTH = xinjiang.ORIGIN._replace(depth_km=28.0)
PLACES = [(80, 0), (60, 150), (20, 135), (-20, 115), (-10, 70), (0, 30), (35, 10), (55, 10)]
INVENTORY = Inventory(Station(code=f"S{n}", latitude=a, longitude=b) for n, (a, b) in enumerate(PLACES))
EXPLOSIVE = replace(SOURCE, **TRUTH._replace(time_s=TRUTH.time_s - 4, depth_km=1.5)._asdict())
DEEP = replace(
    SOURCE,
    **TRUTH._asdict(),
    depth_min_km=23,
    depth_max_km=33,
    p_shallow=0.0,
    screen=Screen.DEEP,
    explosive=False,
)


@pytest.fixture(scope="module")
def origin():
    locator = Locator()
    picks = [Pick(station=x.code, time_s=arrival_s(locator.tables, Wave.P, TRUTH, x)) for x in INVENTORY]
    located = locator.locate([Reading(*pair) for pair in zip(picks, INVENTORY, strict=True)])
    assert located.screen is Screen.UNRESOLVED
    return located


def revise(origin, source):
    return revised(origin, source, Locator(), INVENTORY)


def test_a_waveform_depth_relocates_and_clears_an_unresolved_event(origin):
    found = revise(origin, DEEP)
    assert (found.screen, found.depth_km, found.depth_min_km, found.p_shallow) == (Screen.DEEP, 28, 23, 0)
    assert found.time_s == pytest.approx(TRUTH.time_s, abs=0.2)
    assert found.evidence[-1].kind == "waveforms"
    assert len(found.arrivals) == len(origin.arrivals)


def test_a_fit_without_a_verdict_changes_nothing(origin):
    assert revise(origin, replace(DEEP, screen=Screen.UNRESOLVED)) == origin


def test_waveforms_do_not_clear_what_the_picks_call_shallow(origin):
    found = revise(replace(origin, screen=Screen.SHALLOW), DEEP)
    assert found.screen is Screen.SHALLOW
    assert found.explanation.endswith("does not overrule the picks.")
    assert revise(found, DEEP) == found


@pytest.mark.parametrize("change", [{"latitude": 45.0}, {"time_s": TRUTH.time_s + 60}])
def test_an_origin_that_moved_away_loses_its_clearance_and_says_so(origin, change):
    found = revise(replace(origin, **change), DEEP)
    assert found.screen is Screen.UNRESOLVED
    assert found.explanation.endswith("has since moved too far.")


@pytest.mark.parametrize("screen", [Screen.SHALLOW, Screen.UNRESOLVED])
def test_later_picks_cannot_clear_an_explosive_source_wherever_they_move_it(origin, screen):
    cleared = replace(origin, screen=Screen.DEEP, latitude=45.0, depth_km=80.0)
    assert revise(cleared, replace(EXPLOSIVE, screen=screen)).screen is screen


def test_waveforms_do_not_clear_an_origin_whose_place_is_not_known(origin):
    found = revise(replace(origin, constrained=False), DEEP)
    assert found.screen is Screen.UNRESOLVED
    assert found.explanation.endswith("whose place is not known.")


def test_a_clearance_by_waveforms_lapses_when_a_later_inversion_gives_no_verdict(origin):
    found = revise(revise(origin, DEEP), replace(DEEP, screen=Screen.UNRESOLVED))
    assert (found.screen, rests_on_waveforms(found)) == (Screen.UNRESOLVED, False)


RESULTS = {
    "explosive": replace(SOURCE, screen=Screen.UNRESOLVED, explosive=True),
    "shallow elsewhere": replace(SOURCE, screen=Screen.SHALLOW, explosive=False, time_s=SOURCE.time_s - 60),
    **{str(screen): replace(SOURCE, screen=screen, explosive=False) for screen in Screen},
}


@pytest.mark.parametrize(
    ("earlier", "later", "replaced"),
    [
        ("explosive", "deep", False),
        ("explosive", "shallow", False),
        ("shallow", "deep", False),
        ("shallow", "unresolved", False),
        ("shallow", "explosive", True),
        ("shallow elsewhere", "deep", True),
        ("unresolved", "deep", True),
        ("deep", "unresolved", True),
    ],
)
def test_a_second_inversion_never_takes_back_a_warning(earlier, later, replaced):
    assert earlier_warning_stands(RESULTS[earlier], RESULTS[later]) != replaced


def test_a_deeper_and_later_origin_with_the_same_distant_arrivals_is_the_same_source():
    assert same_source(TRUTH, TRUTH._replace(depth_km=TRUTH.depth_km + 270, time_s=TRUTH.time_s + 30))
