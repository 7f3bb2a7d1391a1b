"""The [detect] table of the settings file."""

from pydantic import Field

from nadaemon.model.section import Section


class DetectSettings(Section):
    """How picks are made from waveforms."""

    min_snr: float = Field(default=3.0, ge=2, le=100)
    """The least RMS amplitude of a first arrival, in its best band, over that of the noise before it."""

    wait_s: float = Field(default=60.0, ge=0, le=240)
    """How long a pick waits for a channel of its station that has fallen behind, in data time."""
