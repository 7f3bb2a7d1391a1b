"""Accuracy, safety and cost of the waveform inversion.

python -m benchmarks.characterization DATA [PART]...

The parts are chile, real, implosion, depths, shots, sea_shots, other_shots, triple_shots, speed and search.
`speed` also times the release in RELEASE_FOLDER, if that is set.
"""

import os
import subprocess
import sys
import time
from collections import Counter
from dataclasses import replace
from math import exp, log
from pathlib import Path

import numpy as np

from benchmarks.magnitudes import known_origin
from benchmarks.source_trials import (
    CHILE,
    GCMT,
    SEA_PLACES,
    SHOTS,
    TEN,
    Recordings,
    any_earthquake,
    north_east_down,
    plain_shot,
)
from benchmarks.teleseisms import CRUSTS, SEA_FLOORS, Burst, Layer, kagan_angle_deg, shot
from nadaemon.arrays import Floats
from nadaemon.model import Characterization, Screen, iso_time
from nadaemon.origins.characterize import TooLittleDataError
from nadaemon.search.neighbourhood import neighbourhood_search
from nadaemon.source.inversion import also_under_cover, invert
from nadaemon.source.rays import Wave, rays
from nadaemon.source.tensor import isotropic_fraction, matrix

# A child's peak memory starts at its parent's, so a small process stands between.
_MEASURED = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], capture_output=True, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(f"{used.ru_utime + used.ru_stime:.1f} CPU s, {used.ru_maxrss / 1000:.0f} MB")
"""


def chile(recordings: Recordings) -> None:
    """Global CMT gives 118.7 km and Mw 6.32."""
    for name, chosen in (("all", recordings), ("ten", recordings.at(TEN))):
        for start_km in (98.7, 138.7):
            found = chosen.characterize(CHILE._replace(depth_km=start_km)).characterization
            angle = kagan_angle_deg(north_east_down(found), north_east_down(GCMT))
            print(
                f"{name} stations from {start_km} km: {found.depth_km:.1f} km "
                f"({found.depth_min_km:.0f}-{found.depth_max_km:.0f}), Kagan {angle:.0f}, Mw {found.mw:.2f}"
            )


def real(_: Recordings) -> None:
    """From the agency's hypocentre."""
    for name in ("virginia2011", "molucca2019", "illapel2015"):
        folder = FOLDER.with_name(name)
        found = Recordings.read(folder).characterize(known_origin(folder).hypocentre).characterization
        depth = f"{found.depth_km:.1f} km ({found.depth_min_km:.0f}-{found.depth_max_km:.0f})"
        print(f"{name}: {depth}, isotropic {found.isotropic_fraction:.2f}. {found.explanation}")


def implosion(_: Recordings) -> None:
    """Why the Molucca Sea earthquake seems to implode: what the fit gains by it, and from which waves."""
    folder = FOLDER.with_name("molucca2019")
    shown = Recordings.read(folder).characterize(known_origin(folder).hypocentre).inversion
    free = also_under_cover(invert(shown.fitter, shown.cover, shown.threshold_km, shown.max_depth_km))
    traces, normal = shown.fitter.traces, np.linalg.inv(free.fit.normal)
    for name, one in (("free", free), ("constant volume", shown)):
        by_trace = np.sum(np.abs(traces.observed - one.fit.synthetics) ** 3, axis=1)
        by_wave = {wave.name: by_trace[traces.paths[:, 0] == wave].mean().round(2).item() for wave in Wave}
        fraction = isotropic_fraction(one.fit.tensor)
        print(
            f"{name}: isotropic {fraction:.2f}, {one.depth_km:.0f} km, misfit {one.fit.misfit:.3f} {by_wave}"
        )
    correlations = normal[0, 1:] / np.sqrt(normal[0, 0] * normal.diagonal()[1:])
    print(f"the isotropic part's errors correlate with the other five components' by {correlations.round(2)}")


def _trial(
    recordings: Recordings, bursts: list[Burst], crust: str, seed: int, mapped_as: str = ""
) -> Characterization | None:
    """At ten stations, from a start at 30 km, with a t* that is 30% off."""
    place = SEA_PLACES.get(mapped_as or crust, CHILE)
    simulated = recordings.at(TEN).simulated(bursts, crust, (0.7, 1.3)[seed // 4 % 2], seed, place)
    try:
        return simulated.characterize(place._replace(depth_km=30.0)).characterization
    except TooLittleDataError:
        return None


def depths(recordings: Recordings) -> None:
    for depth_km in (8, 13, 22, 25, 35):
        seeds, crusts = range(100 * depth_km, 100 * depth_km + 12), list(CRUSTS | SEA_FLOORS)
        sources = {seed: any_earthquake(np.random.default_rng(seed), depth_km) for seed in seeds}
        done = {seed: _trial(recordings, [x], crusts[seed % 6], seed) for seed, x in sources.items()}
        for where, names in (("on land", CRUSTS), ("at sea", SEA_FLOORS)):
            trials = [source for seed, source in done.items() if crusts[seed % 6] in names]
            found = [source for source in trials if source and source.usable]
            errors_km = np.abs([source.depth_km - depth_km for source in found])
            covered = sum(source.depth_min_km <= depth_km <= source.depth_max_km for source in found)
            print(
                f"{depth_km} km {where}, {len(trials)} trials: {np.sum(errors_km <= 3)} within 3 km, "
                f"median {np.median(errors_km):.1f}, worst {errors_km.max():.1f}, {covered} covered, "
                f"{len(found)} usable; {_verdicts(trials)}"
            )


def shots(recordings: Recordings) -> None:
    """Every third trial has only verticals, so that the lack of S cannot give the shot away."""
    for kind in SHOTS:
        trials = []
        for seed in range(24 if kind is plain_shot else 12):
            chosen = recordings.verticals() if seed % 3 == 2 else recordings
            trials.append(_trial(chosen, kind(np.random.default_rng(seed)), list(CRUSTS)[seed % 4], seed))
        explosive = sum(source.explosive for source in trials if source)
        print(f"{kind.__name__}, {len(trials)} trials: {_verdicts(trials)}, {explosive} flagged explosive")


def sea_shots(recordings: Recordings) -> None:
    """Every kind, below the sea floor, and on an island that the map shows as open ocean."""
    for first, crust in ((0, "ocean"), (12, "margin"), (24, "rift")):
        trials, water_km = [], SEA_FLOORS[crust][0].thickness_km if crust in SEA_FLOORS else 0
        for seed in range(first, first + 12):
            bursts = SHOTS[seed % 6](np.random.default_rng(seed))
            sunk = [x._replace(depth_km=x.depth_km + water_km) for x in bursts]
            chosen = recordings.verticals() if seed // 6 % 2 else recordings
            trials.append(_trial(chosen, sunk, crust, seed, crust if water_km else "ocean"))
        print(f"{crust if water_km else 'island'}, {len(trials)} trials: {_verdicts(trials)}")


def other_shots(recordings: Recordings) -> None:
    """Unlike those on which the verdict was built: at other stations, under deep basins and shallow seas,
    with a sensor reversed, and from a start as deep and late as distant picks may give.
    """
    others = sorted(
        {segment.station for segment in recordings.segments} - {*TEN, "YNDE"}
    )  # whose response is wrong
    trials: list[Characterization | None] = []
    for seed in range(60):
        random = np.random.default_rng(1000 + seed)
        water = SEA_FLOORS["ocean"][0]._replace(thickness_km=random.uniform(0.2, 3))
        sediment = Layer(random.uniform(2, 10), (vp := random.uniform(2.5, 4.5)), vp / 1.9, 2.3)
        crust = (water, sediment, *CRUSTS["rift"])[random.random() < 0.7 :]
        lower_km = random.uniform(-0.5, 2) + (water.thickness_km if crust[0] is water else 0)
        bursts = [x._replace(depth_km=x.depth_km + lower_km) for x in SHOTS[seed % 6](random)]
        chosen = recordings.at(codes := random.choice(others, random.integers(7, 13), replace=False))
        chosen = chosen.verticals() if random.random() < 0.4 else chosen
        simulated = chosen.simulated(bursts, crust, random.uniform(0.5, 1.4), seed)
        segments = [
            replace(x, samples=-x.samples) if x.station == codes[0] else x for x in simulated.segments
        ]
        start_km = random.uniform(0, 80)
        start = CHILE._replace(depth_km=start_km, time_s=CHILE.time_s + start_km / 8)
        try:
            trials.append(replace(simulated, segments=segments).characterize(start).characterization)
        except TooLittleDataError:
            trials.append(None)
    usable = sum(source.usable for source in trials if source)
    print(f"other stations and crusts, {len(trials)} trials: {_verdicts(trials)}; {usable} usable fits")


def triple_shots(recordings: Recordings) -> None:
    """Timed and signed like P, pP and sP from 20 to 45 km, which no rival of two sources can match."""
    trials = []
    for seed in range(20):
        random = np.random.default_rng(seed)
        moment_nm, delay_s = 10 ** random.uniform(17, 17.6), random.uniform(6.5, 13)
        sizes = [1, *random.choice([-1, 1], 2) * random.uniform(0.5, 1.3, 2)]
        bursts = [shot(moment_nm * x, delay_s=delay_s * y) for x, y in zip(sizes, (0, 1, 1.42), strict=True)]
        chosen = recordings.verticals() if seed % 4 else recordings
        trials.append(_trial(chosen, bursts, list(CRUSTS)[seed % 3], seed))
    print(f"three shots, {len(trials)} trials: {_verdicts(trials)}")


def _verdicts(trials: list[Characterization | None]) -> str:
    counts = Counter(source.screen if source else "refused" for source in trials)
    return ", ".join(f"{counts[name]} {name}" for name in (*Screen, "refused"))


def speed(recordings: Recordings) -> None:
    """Both inversions and the verdict, and then the whole command with its imports and files."""
    ten, start = recordings.at(TEN), CHILE._replace(depth_km=98.7)
    ten.characterize(start)
    began_s = time.process_time()
    ten.characterize(start)
    print(f"ten stations: {time.process_time() - began_s:.1f} CPU s")
    files = [file for code in TEN for file in FOLDER.glob(f"data/*.{code}.*")]
    stations = [f"--stations={file}" for code in TEN for file in FOLDER.glob(f"stations/*.{code}.xml")]
    origin = "--origin=" + ",".join([iso_time(start.time_s), *map(str, start[1:])])
    command = list(map(str, [sys.executable, "-m", "nadaemon", "characterize", *files, *stations, origin]))
    for name, folder in (
        ("command", Path(__file__).parents[1]),
        ("release", os.environ.get("RELEASE_FOLDER")),
    ):
        for _ in range(2 if folder else 0):  # the first may have to compile
            variables = os.environ | {"PYTHONPATH": "."}
            used = subprocess.check_output(
                [sys.executable, "-c", _MEASURED, *command], cwd=folder, env=variables
            )
        if folder:
            print(f"the {name}:", used.decode().strip())


def search(recordings: Recordings) -> None:
    """Solving for the tensor, beside the paper's search over all eight parameters."""
    done = recordings.at(TEN).characterize(CHILE).inversion
    traces = done.fitter.traces
    shifts_s = np.outer(np.where(traces.paths[:, 0] == Wave.P, 3, 8), np.linspace(-1, 1, 45))

    def misfit(trial: Floats) -> float:
        delays_s, amplitudes = rays(traces.paths, trial[0])
        sizes = (trial[2:] @ amplitudes)[:, None]
        matches = traces.members @ (sizes @ traces.matches(exp(trial[1]), delays_s, shifts_s))[:, 0]
        chosen_s = np.take_along_axis(
            shifts_s, matches.argmax(axis=1)[traces.members.argmax(axis=0), None], 1
        )
        shape = (sizes @ traces.rays_at(traces.pulses(exp(trial[1])), delays_s + chosen_s))[:, 0]
        moment = np.sum(traces.energy_weights * shape * traces.observed) / np.sum(
            traces.energy_weights * shape**2
        )
        return float(traces.weights @ np.sum(np.abs(traces.observed - max(moment, 0) * shape) ** 3, axis=1))

    def report(name: str, depth_km: float, tensor: Floats, began_s: float) -> None:
        angle = kagan_angle_deg(matrix(tensor), north_east_down(GCMT))
        print(f"{name}: {depth_km:.1f} km, Kagan {angle:.0f}, {time.process_time() - began_s:.1f} CPU s")

    began_s = time.process_time()
    solved = invert(done.fitter, done.cover, done.threshold_km, done.max_depth_km)
    report(
        f"tensor solved, {sum(len(one.fits) for one in solved.searches)} trials",
        solved.depth_km,
        solved.fit.tensor,
        began_s,
    )
    lower, upper = [0, log(0.05), *[-1] * 6], [done.max_depth_km, log(4), *[1] * 6]
    for seed in range(3):
        began_s = time.process_time()
        best = neighbourhood_search(
            lambda trials: np.array([misfit(trial) for trial in trials]),
            lower,
            upper,
            n_initial=1000,
            n_samples=40,
            n_cells=20,
            n_iterations=100,
            seed=seed,
        ).best
        report("tensor searched, 5000 trials", best[0], best[2:], began_s)


if __name__ == "__main__":
    FOLDER = Path(sys.argv[1]).resolve() / "waveforms/chile2010"
    parts = {
        part.__name__: part
        for part in (
            chile,
            real,
            implosion,
            depths,
            shots,
            sea_shots,
            other_shots,
            triple_shots,
            speed,
            search,
        )
    }
    chile_recordings = Recordings.read(FOLDER)
    for name in sys.argv[2:] or parts:
        parts[name](chile_recordings)
