"""What is learned and kept, and the invariants of any stream. The readings are simulated."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.streams import changes, in_time_order, live, new_associator, shifted
from nadaemon.associate import snapshot
from nadaemon.earth.phases import Phase
from nadaemon.model import Hypocentre, NadaemonError, Reading
from tests.associate.simulated import (
    ANDES,
    ASIA,
    GLOBE,
    HOUR_S,
    START_S,
    YEAR_S,
    arrivals,
    is_at,
    later,
    noise,
)

sources = st.builds(
    Hypocentre, st.floats(START_S, START_S + 900), st.floats(-90, 90), st.floats(-180, 180), st.floats(0, 690)
)


@st.composite
def untidy_streams(draw):
    """Overlapping events in noise, partly picked, out of order, with repeats and a wrong clock."""
    shuffle = draw(st.randoms(use_true_random=True))
    shuffle.seed(draw(st.integers(0, 10**6)))
    readings = noise(START_S - 1800, 5400, seed=shuffle.random())
    for source in draw(st.lists(sources, min_size=1, max_size=3)):
        for phase, share in ((Phase.P, 0.8), (Phase.S, 0.3), (Phase.pP, 0.3)):
            found = arrivals(source, phase, array=shuffle.random() < 0.5, snr=shuffle.uniform(3, 30))
            readings += [reading for reading in found if shuffle.random() < share]
    lateness_s = draw(st.sampled_from([0, 60, 2000]))
    readings = sorted(readings + readings[::9], key=lambda r: r.pick.time_s + shuffle.uniform(0, lateness_s))
    return [shifted([r], YEAR_S)[0] if r.station is GLOBE[7] else r for r in readings]


def final(changed):
    return {event.event_id: event for event in changed}


@settings(max_examples=12)
@given(untidy_streams())
def test_a_pick_serves_one_event_and_one_phase_in_order(readings):
    events = final(changes(readings))
    assert all(event.successor_id in (None, *events) for event in events.values())
    origins = [event.origin for event in live(events.values())]
    assert max(Counter(a.pick for origin in origins for a in origin.arrivals).values(), default=1) == 1
    for origin in origins:
        named = [a for a in origin.arrivals if a.defining]
        times_s = {(a.pick.station, a.phase): a.pick.time_s for a in named}
        assert len(times_s) == len(named)
        assert all(
            times_s.get((station, "P"), 0) < t for (station, phase), t in times_s.items() if phase == "S"
        )


@settings(max_examples=8)
@given(untidy_streams(), st.floats(0, 1))
def test_a_restored_associator_carries_on_exactly(readings, share):
    cut, first, second = int(share * len(readings)), new_associator(), new_associator()
    changes(readings[:cut], first)
    second.restore(first.snapshot())
    assert changes(readings[cut:], second) == changes(readings[cut:], first)


@settings(max_examples=6)
@given(untidy_streams(), st.integers(3, 40))
def test_flushing_does_not_change_the_final_events(readings, every):
    associator = new_associator()
    flushed = [
        e for i in range(0, len(readings), every) for e in changes(readings[i : i + every], associator)
    ]
    assert sorted(live(flushed), key=repr) == sorted(live(changes(readings)), key=repr)


def test_a_restore_after_days_and_gaps_carries_on_exactly():
    def day(start_s):
        return in_time_order(
            noise(start_s, 10 * HOUR_S) + arrivals(ASIA._replace(time_s=start_s + 9.9 * HOUR_S))
        )

    readings = day(START_S) + day(START_S + 14 * HOUR_S) + arrivals(later(ANDES, 19 * HOUR_S))
    first, second = new_associator(), new_associator()
    changes(readings[:-45], first)
    second.restore(first.snapshot())
    assert len(live(changed := changes(readings[-45:], first))) == 2
    assert changes(readings[-45:], second) == changed


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-200], lambda data: data[:99] + data[100:]]
)
def test_a_damaged_snapshot_is_refused(damage):
    associator = new_associator()
    changes(arrivals(ASIA), associator)
    with pytest.raises(NadaemonError, match="damaged"):
        associator.restore(damage(associator.snapshot()))


def test_a_snapshot_of_another_version_is_refused(monkeypatch):
    data = new_associator().snapshot()
    monkeypatch.setattr(snapshot, "_FORMAT", "next")
    with pytest.raises(NadaemonError, match="another version"):
        new_associator().restore(data)


def test_the_state_stops_growing():
    associator, sizes = new_associator(), []
    for day in range(4):
        start_s = START_S + day * 24 * HOUR_S
        events = [r for hour in (2, 20) for r in arrivals(ASIA._replace(time_s=start_s + hour * HOUR_S))]
        assert len(live(changes(in_time_order(events + noise(start_s, 24 * HOUR_S, 1)), associator))) == 2
        sizes.append(len(associator.snapshot()))
    assert max(sizes) < 1.15 * sizes[0]


def test_learned_sensitivities_find_a_smaller_event_even_after_a_restart():
    keen, deaf = (
        GLOBE[:24:4],
        [replace(s, code=f"D{i}{s.code}", latitude=s.latitude - i) for s in GLOBE for i in range(1, 4)],
    )
    history_s, small = START_S - 5 * HOUR_S, arrivals(ASIA, stations=keen, reach_deg=(0, 99))
    background = noise(history_s, 5.5 * HOUR_S, 1, keen + deaf)
    teachers = [Hypocentre(history_s + 1500 * i, 75.0, 30.0 * i, 10.0) for i in range(1, 10)]
    lessons = [r for source in teachers for r in arrivals(source, stations=keen, array=True)]
    taught, restarted = new_associator(), new_associator()
    changes(in_time_order(lessons + [r for r in background if r.pick.time_s < START_S]), taught)
    restarted.restore(taught.snapshot())
    rest = in_time_order(small + [r for r in background if r.pick.time_s >= START_S])
    assert any(is_at(event, ASIA, 3) for event in live(changes(rest, restarted)))
    assert not live(changes(in_time_order(background + small)))


def test_a_station_that_picks_every_second_neither_makes_nor_hides_events():
    chatter = noise(START_S - 1800, HOUR_S, per_hour=3600, stations=GLOBE[10:11])
    (event,) = live(changes(in_time_order(chatter + arrivals(ASIA) + noise(START_S - 1800, HOUR_S))))
    assert is_at(event, ASIA)


@pytest.mark.parametrize("value", [0.0, 1e-300, 1e300])
def test_absurd_measurements_on_a_few_picks_lose_nothing(value):
    names = "time_error_s backazimuth_error_deg slowness_s_deg slowness_error_s_deg snr amplitude_nm period_s"
    readings = arrivals(ASIA, array=True, amplitude_nm=20.0, period_s=1.0)
    for i, name in enumerate(names.split()):
        pick, station = readings[3 * i]
        readings[3 * i] = Reading(replace(pick, **{name: value}), station)
    with np.errstate(all="ignore"):
        events = live(changes(readings + arrivals(later(ANDES, HOUR_S), array=True)))
    assert [is_at(events[0], ASIA), is_at(events[1], later(ANDES, HOUR_S))] == [True, True]
