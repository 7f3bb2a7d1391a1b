"""Records and sample documents that the format tests share."""

from pathlib import Path

import obspy
import pytest

from nadaemon.model import Arrival, Characterization, Event, Origin, Pick, Screen

MIDNIGHT_S = 1_577_836_800.0  # 2020-01-01


@pytest.fixture(scope="session")
def obspy_sample():
    """Files from many agencies that ObsPy ships for its own tests."""
    return lambda package, name: Path(obspy.__file__).parent / "io" / package / "tests/data" / name


@pytest.fixture(scope="session")
def event():
    """Begins a minute before midnight, with one arrival used and one rejected."""
    array = Pick(
        network="IM",
        station="ARCES",
        location="00",
        channel="SHZ",
        time_s=MIDNIGHT_S + 512.125,
        phase="P",
        time_error_s=0.25,
        backazimuth_deg=61.5,
        backazimuth_error_deg=3.0,
        slowness_s_deg=7.25,
        slowness_error_s_deg=0.5,
        snr=12.5,
        amplitude_nm=3.25,
        period_s=0.75,
    )
    stray = Pick(station="MDJ", time_s=MIDNIGHT_S - 8.5)
    arrivals = (
        Arrival(pick=stray, phase="", distance_deg=3.3, azimuth_deg=6.0, rejection="fits no phase"),
        Arrival(
            pick=array, phase="P", distance_deg=56.4, azimuth_deg=335.5, residual_s=-0.4, weight=1, mb=4.4
        ),
    )
    origin = Origin(
        time_s=MIDNIGHT_S - 60,
        latitude=41.2871,
        longitude=129.1083,
        depth_km=4.0,
        depth_min_km=0.0,
        depth_max_km=21.0,
        semi_major_km=12.5,
        semi_minor_km=0.0004,
        major_azimuth_deg=105.0,
        p_shallow=0.82,
        screen=Screen.UNRESOLVED,
        explanation="Nothing constrains the depth.",
        mb=4.4,
        n_defining=1,
        n_rejected=1,
        n_stations=1,
        misfit=0.5,
        evaluations=189,
        arrivals=arrivals,
    )
    return Event(event_id="20191231-235900-a", origin=origin)


@pytest.fixture(scope="session")
def explosive_source():
    return Characterization(
        time_s=MIDNIGHT_S - 60,
        latitude=41.2871,
        longitude=129.1083,
        depth_km=1.0,
        depth_min_km=0.5,
        depth_max_km=2.0,
        rise_time_s=0.2,
        mrr=3e15,
        mtt=2e15,
        mpp=1e15,
        mrt=1e15,
        mrp=-1e15,
        mtp=0.0,
        mw=4.25,
        strike=10.0,
        dip=20.0,
        rake=-30.0,
        isotropic_fraction=0.7,
        isotropic_fraction_min=0.5,
        isotropic_fraction_max=0.9,
        misfit=0.1,
        variance_reduction=0.8,
        n_traces=12,
        n_stations=10,
        p_shallow=0.999,
        screen=Screen.SHALLOW,
        explosive=True,
    )
