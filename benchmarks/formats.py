"""CPU time to read files, beside a peer: `python benchmarks/formats.py DATA_FOLDER`."""

import csv
import logging
import sys
import time
import warnings
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import obspy

from nadaemon.formats.picks import read_picks
from nadaemon.formats.waveforms import stream_waveforms


def best_cpu_s(job: Callable[[], int]) -> tuple[int, float]:
    times_s = []
    for _ in range(3):
        start_s = time.process_time()
        count = job()
        times_s.append(time.process_time() - start_s)
    return count, min(times_s)


def unchecked_csv(path: Path) -> int:
    with path.open() as file:
        return len([(row, datetime.fromisoformat(row["time"])) for row in csv.DictReader(file)])


def obspy_picks(path: Path, kind: str) -> int:
    return sum(len(event.picks) for event in obspy.read_events(path, format=kind))


def main(data: Path) -> None:
    table, isf, xml = (
        data / name
        for name in ("stream/neic/picks.csv", "bulletins/isc-2010-01-01.isf", "bulletins/ehb-event.xml")
    )
    recordings = data / "waveforms/chile2010/data"
    jobs: dict[str, Callable[[], int]] = {
        "CSV picks": lambda: len(list(read_picks(table))),
        "  csv.DictReader, times only": lambda: unchecked_csv(table),
        "ISF onsets": lambda: len(list(read_picks(isf))),
        "  ObsPy, all readings": lambda: obspy_picks(isf, "IMS10BULLETIN"),
        "SeisComP XML onsets": lambda: len(list(read_picks(xml))),
        "  ObsPy, all readings ": lambda: obspy_picks(xml, "SCML"),
        "miniSEED samples in time order": lambda: sum(
            len(piece.samples) for piece in stream_waveforms([recordings])
        ),
        "  ObsPy, whole files": lambda: sum(map(len, obspy.read(recordings / "*"))),
    }
    for name, job in jobs.items():
        count, cpu_s = best_cpu_s(job)
        print(f"{name:<32} {count:>10,} {cpu_s:>7.3f} s")


if __name__ == "__main__":
    logging.disable()
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]))
