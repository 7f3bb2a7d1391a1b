"""The [detect] table of the settings file."""

from pydantic import Field

from nadaemon.model.section import Section


class ArraySettings(Section):
    """Stations that are picked together, as one."""

    reference: str
    """The element, as NET.STA or STA, at which onsets are timed and under whose name they are reported."""

    elements: tuple[str, ...] = Field(min_length=1)
    """The other elements, as NET.STA or STA; * and ? are wildcards."""


class DetectSettings(Section):
    """How picks are made from waveforms."""

    min_snr: float = Field(default=3.0, ge=2, le=100)
    """The least RMS amplitude of a first arrival, in its best band, over that of the noise before it."""

    wait_s: float = Field(default=60.0, ge=0, le=240)
    """How long a pick waits for a channel of its station that has fallen behind, in data time."""

    arrays: tuple[ArraySettings, ...] = ()
    """Arrays, such as [{reference = "CN.YKR8", elements = ["CN.YKR?", "CN.YKB?"]}]."""
