"""Writes examples/xinjiang-simulated: the place, depth and station count of Kennett et al. (2000).

The mechanism, the stations and every sample are made up. Run: python -m benchmarks.xinjiang
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.station_xml import inventory_to_obspy
from benchmarks.teleseisms import CRUSTS, earthquake, simulate
from nadaemon.earth.geometry import KM_PER_DEG, geographic, moved, unit_vector
from nadaemon.earth.tables import load_tables
from nadaemon.formats.text.times import parse_time
from nadaemon.formats.waveforms.miniseed import encode_records
from nadaemon.model import Channel, Hypocentre, Inventory, Response, Segment, Station
from nadaemon.source.rays import Wave
from nadaemon.source.records import arrival_s

ORIGIN = Hypocentre(parse_time("1997-04-06T04:36:35Z"), 39.54, 77.0, 15.0)
SOURCE = earthquake(strike=250, dip=45, rake=-50, mw=5.8, depth_km=ORIGIN.depth_km)
RATE_HZ = 5.0
BROADBAND = Response(1e9, (0j, 0j, 0j), (-0.037 + 0.037j, -0.037 - 0.037j))
AXES = {"BHZ": (0.0, -90.0), "BHN": (0.0, 0.0), "BHE": (90.0, 0.0)}


def station(number: int, random: np.random.Generator) -> Station:
    """As in the paper, only half of the stations give S."""
    azimuth, distance_km = (
        np.radians(36 * number + random.uniform(-15, 15)),
        KM_PER_DEG * random.uniform(35, 78),
    )
    site = moved(unit_vector(*ORIGIN[1:3]), distance_km * np.sin(azimuth), distance_km * np.cos(azimuth))
    latitude, longitude = (round(angle, 2) for angle in geographic(*site))
    channels = [
        Channel(code=code, azimuth_deg=a, dip_deg=dip, response=BROADBAND) for code, (a, dip) in AXES.items()
    ]
    kept = tuple(channels[: 3 if number % 2 else 1])
    return Station(network="XX", code=f"SIM{number}", latitude=latitude, longitude=longitude, channels=kept)


def microseism(site: Station, channel: Channel, random: np.random.Generator) -> Segment:
    frequencies_hz = np.fft.rfftfreq(8192, 1 / RATE_HZ)
    spectrum = np.fft.rfft(random.normal(size=8192)) * (
        0.03 + np.exp(-(((frequencies_hz - 0.17) / 0.05) ** 2))
    )
    samples = 800 * np.fft.irfft(spectrum)
    names = {"network": site.network, "station": site.code, "location": "", "channel": channel.code}
    return Segment(**names, start_s=ORIGIN.time_s, rate_hz=RATE_HZ, samples=samples)


def around_arrival(segment: Segment, site: Station) -> Segment:
    at_s = arrival_s(load_tables(), Wave.P if segment.channel == "BHZ" else Wave.SH, ORIGIN, site)
    skipped_s = round(at_s - 150 - segment.start_s)
    samples = segment.samples[round(skipped_s * RATE_HZ) :][: round(250 * RATE_HZ)]
    return replace(segment, start_s=segment.start_s + skipped_s, samples=samples)


def main() -> None:
    random, folder = np.random.default_rng(1997), Path("examples/xinjiang-simulated")
    sites = {site.code: site for site in (station(number, random) for number in range(10))}
    noise = [microseism(site, channel, random) for site in sites.values() for channel in site.channels]
    inventory = Inventory(sites.values())
    records = simulate(
        [SOURCE], ORIGIN, inventory, noise, crust=CRUSTS["orogen"], t_star_s=0.8, random=random
    )
    packets = [packet for x in records for packet in encode_records(around_arrival(x, sites[x.station]))]
    folder.mkdir(exist_ok=True)
    (folder / "simulated.mseed").write_bytes(b"".join(packets))
    inventory_to_obspy(inventory).write(str(folder / "stations.xml"), "STATIONXML")


if __name__ == "__main__":
    main()
