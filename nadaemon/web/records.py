"""An event's history as JSON values, for the API and the command line."""

from typing import Any

from nadaemon.bulletin.queries import History
from nadaemon.formats.events import event_detail, origin_record
from nadaemon.model import Alert, iso_time


def history_record(history: History) -> dict[str, Any]:
    origins = [
        origin_record(origin) | {"created": iso_time(created_s)} for created_s, origin in history.origins
    ]
    alerts = [alert_record(*dated) for dated in history.alerts]
    return event_detail(history.event) | {"origins": origins, "alerts": alerts}


def alert_record(created_s: float, alert: Alert) -> dict[str, Any]:
    return {
        "alert_id": alert.alert_id,
        "kind": alert.kind,
        "severity": alert.severity,
        "reason": alert.reason,
        "created": iso_time(created_s),
    }
