"""An alert in one line of words."""

import logging

from nadaemon.earth.regions import region_name
from nadaemon.model import Alert, Event, iso_time

logger = logging.getLogger("nadaemon.alerts")


def summary(event: Event) -> str:
    origin = event.origin
    if origin is None:
        return f"event {event.event_id}"
    magnitude = "" if origin.mb is None else f"mb {origin.mb:.1f}, "
    return (
        f"{origin.screen} event {event.event_id}, {region_name(origin.latitude, origin.longitude)}, "
        f"{iso_time(origin.time_s)}, {magnitude}depth {origin.depth_min_km:.0f} to "
        f"{origin.depth_max_km:.0f} km, {origin.n_stations} stations"
    )


def log_alert(alert: Alert) -> None:
    fields = {"alert_id": alert.alert_id, "event_id": alert.event.event_id}
    logger.warning(
        "ALERT %s (%s): %s: %s", alert.kind, alert.severity, summary(alert.event), alert.reason, extra=fields
    )
