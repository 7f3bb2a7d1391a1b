"""Simulated input for the tests that crash and starve the daemon, so that they need nobody's data."""

import random
from dataclasses import replace

from benchmarks.station_xml import inventory_to_obspy
from nadaemon.earth.phases import Phase
from nadaemon.formats.picks import pick_record
from nadaemon.formats.waveforms.miniseed import encode_records
from nadaemon.model import Hypocentre, Inventory
from nadaemon.simulate.scenario import SimulatedSource, network
from nadaemon.simulate.seismograms import seismograms
from tests.associate.simulated import GLOBE, HOUR_S, START_S, arrivals, noise

_STATIONS = GLOBE[::2]
_HOURS, _N_EVENTS, _N_PICKS = 8, 14, 1500


def pick_stream(stations_csv):
    """Picks with no phase names, most of them false. Every third event is deep, and has depth phases."""
    draw, readings = random.Random(1), noise(START_S, _HOURS * HOUR_S, per_hour=5.5, stations=_STATIONS)
    for number in range(_N_EVENTS):
        time_s = START_S + (number + draw.random()) * (_HOURS - 1) * HOUR_S / _N_EVENTS
        is_deep = number % 3 == 2
        source = Hypocentre(time_s, draw.uniform(-60, 60), draw.uniform(-180, 180), 200.0 if is_deep else 5.0)
        for phase in (Phase.P, Phase.pP) if is_deep else (Phase.P,):
            readings += arrivals(source, phase, _STATIONS)
    rows = [f"{one.code},{one.latitude},{one.longitude}\n" for one in _STATIONS]
    stations_csv.write_text("station,latitude,longitude\n" + "".join(rows))
    picks = sorted((reading.pick for reading in readings), key=lambda pick: pick.time_s)
    return [pick_record(pick) for pick in picks[:_N_PICKS]]


def write_waveforms(stations_xml, waveforms_mseed):
    """Three deep earthquakes in an hour of vertical records, which is more than a restart reads again."""
    northern = list(network())[:36:2]
    strengths = {"pP": 0.6}
    sources = [
        SimulatedSource("", Hypocentre(START_S + after_s, *place), 5.6, 1.2, strengths)
        for after_s, place in [(120, (52, 151, 520)), (1260, (36, 71, 220)), (2400, (46, 27, 150))]
    ]
    segments = seismograms(Inventory(northern), sources, START_S, HOUR_S)
    waveforms_mseed.write_bytes(
        b"".join(record for one in segments if one.channel == "BHZ" for record in encode_records(one))
    )
    verticals = (replace(station, channels=station.channels[:1]) for station in northern)
    inventory_to_obspy(verticals).write(stations_xml, "STATIONXML")
