"""The locator's own failure."""

from nadaemon.model import NadaemonError


class LocationError(NadaemonError):
    """The picks do not determine a location. The message says why."""
