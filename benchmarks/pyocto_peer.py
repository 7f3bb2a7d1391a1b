"""PyOcto on one thread, for `benchmarks.association`, which runs this in PyOcto's own environment.

Reads JSON rows of station, latitude, longitude, time and phase; prints its CPU time and its events as
CSV. It is tuned for each of the two streams, named as the argument. Its 1-D model needs Pyrocko.
"""

import json
import sys
import tempfile
import time

import pandas as pd
import pyocto


def tuning(stream: str, folder: str) -> dict:
    if stream == "salton":
        model = pyocto.VelocityModel0D(5.5, 5.5 / 1.8, tolerance=1.5)
        return {"velocity_model": model, "time_before": 60, "n_picks": 8, "n_p_and_s_picks": 3}
    ak135 = {
        "depth": [0, 20, 20.01, 35, 35.01, 120],
        "vp": [5.8, 5.8, 6.5, 6.5, 8.04, 8.05],
        "vs": [3.46, 3.46, 3.85, 3.85, 4.48, 4.5],
    }
    pyocto.VelocityModel1D.create_model(pd.DataFrame(ak135), 2.0, 400, 50, path := f"{folder}/ak135")
    return {
        "velocity_model": pyocto.VelocityModel1D(path, tolerance=1.0, association_cutoff_distance=300),
        "time_before": 90,
        "min_pick_fraction": 0,
        "min_interevent_time": 20,
        "n_picks": 10,  # its default; with fewer it finds a little more, but is slower
        "n_p_picks": 10,  # this picker calls every onset P
        "n_s_picks": 0,
        "n_p_and_s_picks": 0,
    }


picks = pd.DataFrame(json.load(sys.stdin), columns=["station", "latitude", "longitude", "time", "phase"])
stations = picks.drop_duplicates("station").rename(columns={"station": "id"}).assign(elevation=0.0)
with tempfile.TemporaryDirectory() as scratch:
    associator = pyocto.OctoAssociator.from_area(
        lat=(stations.latitude.min(), stations.latitude.max()),
        lon=(stations.longitude.min(), stations.longitude.max()),
        zlim=(0, 40),
        n_threads=1,
        **tuning(sys.argv[1], scratch),
    )
    stations = associator.transform_stations(stations[["id", "latitude", "longitude", "elevation"]].copy())
    started_s = time.process_time()
    events, _ = associator.associate(picks[["station", "phase", "time"]], stations)
    cpu_s = time.process_time() - started_s
events = associator.transform_events(events).rename(columns={"depth": "depth_km"})
events["time"] = pd.to_datetime(events["time"], unit="s", utc=True).map(pd.Timestamp.isoformat)
print(json.dumps({"cpu_s": cpu_s, "csv": events.to_csv(index=False)}))
