"""How long an alert waits. An origin changes quickly in its first minutes, and each alert wakes someone."""

from collections.abc import Iterable

from nadaemon.alerts.decision import misleading_shift_km
from nadaemon.alerts.regions import offset_km
from nadaemon.alerts.rules import is_explosive
from nadaemon.alerts.settings import AlertSettings
from nadaemon.model import Alert, AlertKind, Screen, Severity

# These three are tuned on three days of NEIC's picks.
_VAGUE_KM = 100.0  # with a longer semi-major axis, the next few picks often move an event
_NEARLY_DEEP = 0.3  # with a lower probability of a shallow source, they often clear it
_FORMING_S = 60.0  # this soon after its origin, a local event often has a twin to merge with
# Chosen: twins, which are two solutions of one local event from parts of its picks, are no further apart.
TWIN_S, _TWIN_KM = 30.0, 100.0


def longest_wait_s(
    alert: Alert, last: Alert | None, settings: AlertSettings, data_time_s: float, others: Iterable[Alert]
) -> float:
    """Zero for an urgent alert. `others` are the open alerts of events within `TWIN_S` of this one."""
    origin = alert.event.origin
    if alert.kind is AlertKind.RETRACTION or (origin and origin.author):
        return 0.0
    if last and alert.kind is AlertKind.UPDATE:
        return 0.0 if _is_urgent_update(last, alert, settings) else settings.hold_s
    if origin is None or not origin.constrained:
        return settings.hold_s
    if alert.severity is Severity.CRITICAL and not any(_may_be_twin(alert, other) for other in others):
        return 0.0
    nearly_cleared = origin.screen is Screen.UNRESOLVED and (origin.p_shallow < _NEARLY_DEEP or origin.doubt)
    if nearly_cleared or origin.semi_major_km > _VAGUE_KM:
        return settings.hold_s
    return min(max(origin.time_s + _FORMING_S - data_time_s, 0.0), settings.hold_s)


def _may_be_twin(alert: Alert, other: Alert) -> bool:
    """Whether a first alert may be about the same source as another event's, and is no worse news."""
    ours, theirs = alert.event.origin, other.event.origin
    if not (ours and theirs and theirs.constrained):
        return False
    return (
        alert.severity.rank <= other.severity.rank
        and alert.rule in ("", other.rule)
        and abs(offset_km(theirs, ours.latitude, ours.longitude)) <= _TWIN_KM
    )


def _is_urgent_update(last: Alert, update: Alert, settings: AlertSettings) -> bool:
    """Worse news, or a known place where the last message gave none or a far one."""
    then, now = last.event.origin, update.event.origin
    if update.severity.rank > last.severity.rank:
        return True
    if is_explosive(update.event) and not is_explosive(last.event):
        return True
    if now is None or not now.constrained:
        return False
    return (
        then is None
        or not then.constrained
        or bool(update.rule and not last.rule)
        or (now.screen is Screen.SHALLOW and then.screen is not Screen.SHALLOW)
        or misleading_shift_km(then, now, settings) >= settings.stale_distance_km
    )
