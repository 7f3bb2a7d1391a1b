from dataclasses import replace

import numpy as np
import pytest

from nadaemon.detect.channels import ChannelCensus, is_vertical
from nadaemon.model import Channel, InputError, Inventory, Segment, Station

SEGMENT = Segment(
    network="XX", station="A", location="", channel="", start_s=0, rate_hz=20, samples=np.zeros(9)
)


def inventory(*channels):
    return Inventory([Station(network="XX", code="A", latitude=0, longitude=0, channels=channels)])


@pytest.mark.parametrize(
    ("code", "dip_deg"), [("U", None), ("UD", None), ("HH3", -90), ("EHV", 90), ("SZ", None)]
)
def test_a_vertical_is_told_by_its_name_or_its_dip(caplog, code, dip_deg):
    census, channel = ChannelCensus(), Channel(code=code, dip_deg=dip_deg)
    assert census.admits(replace(SEGMENT, channel=code), inventory(channel))
    assert is_vertical(code, channel)
    census.conclude()
    assert not caplog.text


@pytest.mark.parametrize(
    ("code", "rate_hz", "cause"), [("HH3", 20, "vertical"), ("BHU", 20, "code"), ("BHZ", 1, "rate")]
)
def test_channels_that_give_no_p_are_named_once_and_are_an_error_if_they_are_all(
    caplog, code, rate_hz, cause
):
    census = ChannelCensus()
    for start_s in range(0, 1000, 100):
        census.admits(replace(SEGMENT, channel=code, rate_hz=rate_hz, start_s=start_s), inventory())
    [warning] = caplog.messages
    assert f"XX.A..{code}" in warning
    with pytest.raises(InputError, match=rf"XX\.A\.\.{code}: .*{cause}"):
        census.conclude()


def test_a_component_of_a_symmetric_triaxial_sensor_is_not_vertical():
    assert not is_vertical("HH1", Channel(code="HH1", dip_deg=-35.3))
