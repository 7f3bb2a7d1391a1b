"""How well and how fast picks become events.

python -m benchmarks.association DATA [streams thin sequences few noise recordings clocks speed]

`speed` compares with the release unpacked in RELEASE_FOLDER, and with PyOcto in the Python named by
PYOCTO_PYTHON, if those are set.
"""

import csv
import json
import os
import random
import runpy
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from math import inf
from pathlib import Path
from typing import Any

from benchmarks.few_stations import shot_among_strays
from benchmarks.sequences import apart_km, count_found, sequence
from benchmarks.streams import (
    changes,
    false_picks,
    live,
    new_associator,
    picked,
    read_stream,
    shifted,
    stations_of,
    thinned,
)
from nadaemon.earth.geometry import distance_deg, unit_vector
from nadaemon.formats.events import write_events
from nadaemon.formats.text.times import parse_time
from nadaemon.model import Event, Hypocentre, Reading, Status

# Streams, how many of their picks, and whether PyOcto gets them too. Later in ceus it slows tenfold.
_SPEED_SPANS = ("ceus", 4000, True), ("ceus", None, False), ("salton", None, True)
_SPEED_RUNS = 3
# Run in this folder and in a release's. It prints what `pyocto_peer` does, and the locator's share.
_TIMED = """
import json, pathlib, sys, time
from benchmarks.streams import Locator, changes, live, read_stream
from nadaemon.formats.events import write_events

def timed(*given, locate=Locator.locate):
    started_s = time.process_time()
    try:
        return locate(*given)
    finally:
        spent_s.append(time.process_time() - started_s)

readings = read_stream(pathlib.Path(sys.argv[1]))[: int(sys.argv[2])]
changes(readings[:1500])
Locator.locate, spent_s, started_s = timed, [], time.process_time()
changed = changes(readings)
cpu_s, text = time.process_time() - started_s, "".join(write_events(live(changed), "csv"))
print(json.dumps({"cpu_s": cpu_s, "locator_s": sum(spent_s), "csv": text}))
"""


def _score(folder: Path, lines: Iterable[str], until_s: float = inf) -> str:
    """The scorer's figures for the reference events up to a time, and recall over all, required or not."""
    scorer = runpy.run_path(str(folder.parents[2] / "tools/score.py"))
    reference = [row for row in scorer["read"](folder / "reference.csv") if scorer["seconds"](row) < until_s]
    result = [row for row in csv.DictReader("".join(lines).splitlines()) if row["latitude"]]
    swarm = folder.name == "salton"
    figures = scorer["score_swarm" if swarm else "score_stream"](reference, result)
    pairs = scorer["match"](reference, result, scorer["SWARM" if swarm else "GLOBAL"])
    figures["recall_of_all"] = len(pairs) / len(reference)
    return " ".join(f"{name}={value:.4g}" for name, value in figures.items())


def truths(folder: Path) -> dict[str, Hypocentre]:
    with (folder / "reference.csv").open() as file:
        return {
            row["event_id"]: Hypocentre(
                parse_time(row["time"]), *(float(row[name]) for name in Hypocentre._fields[1:])
            )
            for row in csv.DictReader(file)
        }


def matching(events: Iterable[Event], truth: Hypocentre) -> list[Event]:
    """By the scorer's rule: within 5 degrees and 50 s."""
    there = unit_vector(truth.latitude, truth.longitude)
    return [
        event
        for event in events
        if (origin := event.origin)
        and abs(origin.time_s - truth.time_s) <= 50
        and distance_deg(there, unit_vector(origin.latitude, origin.longitude)) <= 5
    ]


def _stream(folder: Path, readings: list[Reading]) -> None:
    started_s = time.process_time()
    changed = changes(readings)
    rate = len(readings) / (time.process_time() - started_s)
    print(f"{folder.name}: {rate:.0f} picks/s,", dict(Counter(str(event.status) for event in changed)))
    print("  ", _score(folder, write_events(live(changed), "csv")))


def streams(data: Path) -> None:
    for name in ("neic", "ims", "isc", "ceus", "salton"):
        _stream(data / "stream" / name, read_stream(data / "stream" / name))


def thin(data: Path) -> None:
    """A quarter of an automatic picker's picks of events that are all in the crust. Fresh seeds."""
    readings, tally = read_stream(folder := data / "stream/ceus"), Counter[str]()
    for seed in range(1000, 1006):
        changed = changes(thinned(readings, 0.25, seed))
        for truth in truths(folder).values():
            misses_km = [apart_km(event, truth) for event in matching(live(changed), truth)]
            tally.update(events=1, found=bool(misses_km), within_50_km=min(misses_km, default=inf) < 50)
        tally.update(deep_origins=sum(event.origin.screen == "deep" for event in changed if event.origin))
    print("ceus, thinned:", dict(tally))


def noise(data: Path) -> None:
    """Separate days, each from a cold start, at the rates of the streams' own false picks."""
    for name, per_hour, n_days in (("neic", 1, 3), ("ims", 3, 20)):
        like = read_stream(data / "stream" / name)
        days = [changes(false_picks(like, per_hour, 1.4e9, 86400, seed)) for seed in range(n_days)]
        withdrawn = sum(event.status is not Status.LIVE for day in days for event in day)
        print(f"{name}: false events by day {[len(live(day)) for day in days]}, and {withdrawn} withdrawn")


def recordings(data: Path) -> None:
    """From waveforms, through the picker."""
    for name in ("korea2006", "longvalley1997", "norway-tests"):
        events = live(changes(picked(folder := data / "waveforms" / name)))
        known = list(truths(folder).values())
        found = [(event, truth) for truth in known for event in matching(events, truth)[:1]]
        print(f"{name}: {len(events)} events, and {len(found)} of the {len(known)} known ones")
        print("  ", [f"{apart_km(event, truth):.1f} km, {event.origin.screen}" for event, truth in found])


def clocks(data: Path) -> None:
    """Twelve of the treaty stations run 3 to 11 hours ahead, beside the same stream without them."""
    readings = read_stream(folder := data / "stream/ims")
    for seed in range(3):
        draw, associator = random.Random(seed), new_associator()
        errors_s = {at.name: draw.uniform(3, 11) * 3600 for at in draw.sample(stations_of(readings), 12)}
        wrong = changes((shifted([r], errors_s.get(r.station.name, 0))[0] for r in readings), associator)
        right = changes(reading for reading in readings if reading.station.name not in errors_s)
        named = set(associator.out_of_step())
        print(f"{len(named & set(errors_s))} of them are named, and {len(named - set(errors_s))} others")
        for name, changed in (("with them", wrong), ("without them", right)):
            print(f"  {name}:", *_score(folder, write_events(live(changed), "csv")).split()[:4])


def sequences(_: Path) -> None:
    """Simulated events in quick succession under seven stations, with and without phase names."""
    for named in (True, False):
        tally = Counter[str]()
        for seed in range(200, 208):
            sources, readings = sequence(seed, 25, named)
            events = [event for event in live(changes(readings)) if event.origin]
            tally.update(events=len(sources), found=count_found(events, sources), reported=len(events))
            tally["far away"] += sum(apart_km(event, sources[0]) > 100 for event in events)
        print("named" if named else "unnamed", dict(tally))


def few(_: Path) -> None:
    """Simulated shots at a few regional stations. These seeds were not used in tuning."""
    for n_stations, named, strays_per_hour, gaps_s in (
        (3, True, 2, ()),
        (3, True, 6, ()),
        (4, False, 2, ()),
        (6, True, 2, (15,)),
        (6, True, 2, (30,)),
        (6, False, 2, (30,)),
    ):
        tally = Counter[str]()
        for seed in range(1000, 1050):
            shots, readings = shot_among_strays(seed, n_stations, named, strays_per_hour, gaps_s)
            origins = [(event, event.origin) for event in live(changes(readings)) if event.origin]
            found = [
                any(
                    abs(origin.time_s - shot.time_s) < min(gaps_s, default=100) / 2
                    and apart_km(event, shot) < 100
                    for event, origin in origins
                )
                for shot in shots
            ]
            tally.update(shots=len(shots), found=sum(found), reported=len(origins), none=not origins)
            tally.update(deep=sum(origin.screen == "deep" for _, origin in origins))
        print(f"{n_stations} stations, {named=}, {strays_per_hour=}, {gaps_s=}:", dict(tally))


def speed(data: Path) -> None:
    """Beside the release and PyOcto where they are given."""
    homes = {
        "nadaemon": str(Path(__file__).resolve().parents[1]),
        "release": os.environ.get("RELEASE_FOLDER"),
    }
    for stream, n_picks, with_peer in _SPEED_SPANS:
        readings, answers = read_stream(folder := data / "stream" / stream)[:n_picks], defaultdict(list)
        command = [sys.executable, "-c", _TIMED, str(folder.resolve()), str(len(readings))]
        for name, home in [*homes.items()] * _SPEED_RUNS:
            if home:
                answers[name].append(_answer(command, cwd=home, env=os.environ | {"PYTHONPATH": home}))
        if with_peer and (python := os.environ.get("PYOCTO_PYTHON")):
            rows = [(at.name, at.latitude, at.longitude, pick.time_s, pick.phase) for pick, at in readings]
            command = [python, str(Path(__file__).with_name("pyocto_peer.py")), folder.name]
            answers["PyOcto"].append(_answer(command, input=json.dumps(rows)))
        for name, runs in answers.items():
            best = min(runs, key=lambda run: run["cpu_s"])
            rate, alone = (
                len(readings) / (best["cpu_s"] - less_s) for less_s in (0, best.get("locator_s", 0))
            )
            print(
                f"{stream} ({len(readings)}), {name}: {rate:.0f} picks/s, or {alone:.0f} without the locator"
            )
            print("  ", _score(folder, [best["csv"]], readings[-1].pick.time_s - 30), flush=True)


def _answer(command: list[str], **options: Any) -> dict[str, Any]:
    return json.loads(subprocess.check_output(command, text=True, **options).splitlines()[-1])


if __name__ == "__main__":
    changes(read_stream(Path(sys.argv[1]) / "stream/ims")[:600])  # so that nothing is compiled on the clock
    for topic in sys.argv[2:] or (
        "streams",
        "thin",
        "sequences",
        "few",
        "noise",
        "recordings",
        "clocks",
        "speed",
    ):
        globals()[topic](Path(sys.argv[1]))
