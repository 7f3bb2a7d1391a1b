"""The cost of archiving 10,000 channels at 40 Hz, its memory, and how soon an event's records are read.

python -m benchmarks.archive DATA [writing memory reading]

The records are those of `benchmarks.picker`. Reading is timed beside ObsPy's SDS client, on whole days.
Memory is that of the real daemon, beside the release in RELEASE_FOLDER, which kept waveforms in a buffer.
"""

import os
import re
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import obspy
from obspy.clients.filesystem.sds import Client

from benchmarks.picker import CHANNELS, LENGTH_S, RATE_HZ, Network, ours
from benchmarks.soak import Running
from benchmarks.station_xml import inventory_to_obspy
from nadaemon.archive import sds
from nadaemon.archive.archive import Archive
from nadaemon.archive.reading import StationSpan
from nadaemon.archive.recorder import Recorder, claim
from nadaemon.archive.settings import ArchiveSettings
from nadaemon.detect.detector import Detector
from nadaemon.detect.settings import DetectSettings
from nadaemon.formats.waveforms.miniseed import decode_record, encode_records
from nadaemon.model import Segment

_RECORDS_A_BATCH = 500  # what half a second brings
_BUFFER_CHANNELS = 600  # the release's buffer is full at 533, if their stations are far apart
_STATIONS, _DAY = 60, 18_000


def writing(network: Network, root: Path) -> None:
    ours(network, 60)  # loads the libraries
    detector, lost = Detector(network.inventory(CHANNELS), DetectSettings()), []
    started_s, archiving_s, children_s = time.process_time(), 0.0, _children_s()
    with closing(Recorder(root, ArchiveSettings(), lost.append)) as recorder:
        for n, record in enumerate(network.records(CHANNELS)):
            if segment := decode_record(record):
                detector.feed(segment)
                began_s = time.process_time()
                recorder.add(segment)
                if n % _RECORDS_A_BATCH == 0:
                    recorder.flush()
                archiving_s += time.process_time() - began_s
        writer_mb = _peak_mb(recorder._child.pid)
    own_s, writer_s = time.process_time() - started_s, _children_s() - children_s
    print(
        f"{CHANNELS:,} channels x {LENGTH_S} s, {recorder.size_bytes / 1e6:.0f} MB, {sum(lost)} records lost"
    )
    print(f"CPU s: picking {own_s - archiving_s:.1f}, queueing {archiving_s:.1f}, the writer {writer_s:.1f}")
    print(f"share of one core: {(own_s + writer_s) / LENGTH_S:.0%}; the writer's peak: {writer_mb:.0f} MB")


def _children_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def memory(network: Network, folder: Path) -> None:
    """The peak of `nadaemon run` and its writer, once each has taken the same records over SeedLink."""
    stations = enumerate(network.inventory(_BUFFER_CHANNELS))
    spread = (replace(x, latitude=n % 10 * 12 - 54, longitude=n // 10 * 17 - 170) for n, x in stations)
    inventory_to_obspy(spread).write(folder / "stations.xml", "STATIONXML")
    (folder / "records.mseed").write_bytes(b"".join(network.records(_BUFFER_CHANNELS)))
    runs = {"with the archive": {"PYTHONPATH": str(Path(__file__).parents[1])}}
    if release := os.environ.get("RELEASE_FOLDER"):
        runs["the release with its buffer full"] = peer = {"PYTHONPATH": str(Path(release).resolve())}
        runs["the release with no buffer"] = peer | {"NADAEMON_SOURCE__BUFFER_MB": "0"}
    playback = "playback", "records.mseed", "--listen=127.0.0.1:0", "--speed=0"
    with _started(folder, playback, r"on (127\.0\.0\.1:\d+)", runs["with the archive"]) as (_, server):
        rehearsals = list(runs.items())[:2]  # compiling kernels takes more memory than all the rest
        for n, (name, variables) in enumerate([*rehearsals, *runs.items()]):
            run = "run", "--stations=stations.xml", f"--seedlink={server}", f"--db=sqlite:///{n}.db"
            with _started(
                folder, (*run, "--http=127.0.0.1:0"), r"(?s)url=(\S+).* ready ", variables
            ) as daemon:
                n_records = _records_taken(Running(daemon[1]))
                if n >= len(rehearsals):
                    print(f"{name}: {_peak_mb(daemon[0]):.0f} MB after {n_records:,.0f} records")


@contextmanager
def _started(
    folder: Path, arguments: tuple[str, ...], ready: str, variables: dict[str, str]
) -> Iterator[tuple[int, str]]:
    """A command's process ID, and the address that it has said."""
    command, log = [sys.executable, "-m", "nadaemon", *arguments], folder / f"{arguments[0]}.log"
    with log.open("w") as said:
        process = subprocess.Popen(command, cwd=folder, env=os.environ | variables, stdout=said, stderr=said)
    with process:
        try:
            while not (found := re.search(ready, log.read_text())):
                if process.poll() is not None:
                    raise RuntimeError(log.read_text())
                time.sleep(0.2)
            yield process.pid, found[1]
        finally:
            process.terminate()


def _records_taken(daemon: Running) -> float:
    """Once no more come, and none is waiting."""
    before, now = -1.0, daemon.metrics()
    while now["queue_depth"] or not 0 < now["seedlink_packets_total"] == before:
        time.sleep(3)
        before, now = now["seedlink_packets_total"], daemon.metrics()
    return before


def _peak_mb(pid: int) -> float:
    """With its children's."""
    process = Path(f"/proc/{pid}")
    own_kb = int((process / "status").read_text().partition("VmHWM:")[2].split()[0])
    children = (child for tasks in process.glob("task/*/children") for child in tasks.read_text().split())
    return own_kb * 1024 / 1e6 + sum(_peak_mb(int(child)) for child in children)


def reading(_: Network, root: Path) -> None:
    samples = np.random.default_rng(0).integers(-60, 60, round(sds.DAY_S * RATE_HZ) - 1000, np.int32)
    day = Segment(
        network="XX",
        station="S",
        location="",
        channel="BHZ",
        start_s=_DAY * sds.DAY_S,
        rate_hz=RATE_HZ,
        samples=samples,
    )
    records = np.frombuffer(b"".join(encode_records(day)), np.uint8).reshape(-1, sds.RECORD_BYTES).copy()
    for channel in ("BHZ", "BHN", "BHE"):
        for station in (f"S{n}" for n in range(_STATIONS)):
            path = sds.day_file(root, ("XX", station, "", channel), _DAY)
            path.parent.mkdir(parents=True)
            records[:, 8:18] = list(f"{station:7}{channel}".encode())  # the codes in each header
            path.write_bytes(records.tobytes())
    spans = [StationSpan("XX", f"S{n}", day.start_s + 40_000, day.start_s + 42_400) for n in range(_STATIONS)]
    started_s = time.process_time()
    n_traces = len(Archive([root]).read(spans))
    print(f"40 minutes of {n_traces} channels: {time.process_time() - started_s:.2f} CPU s")
    client, started_s = Client(str(root)), time.process_time()
    for network, station, *times_s in spans:
        client.get_waveforms(network, station, "*", "*", *map(obspy.UTCDateTime, times_s))
    print(f"ObsPy: {time.process_time() - started_s:.2f} CPU s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (writing, memory, reading)}
    chile = Network(Path(sys.argv[1]) / "waveforms/chile2010")
    for part_name in sys.argv[2:] or parts:
        with TemporaryDirectory() as scratch:
            claim(Path(scratch))
            parts[part_name](chile, Path(scratch))
