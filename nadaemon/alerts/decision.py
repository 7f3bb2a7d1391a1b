"""Whether a change to an event owes an alert."""

from uuid import UUID, uuid5

from nadaemon.alerts.regions import in_ellipse, offset_km, touches_circle, touches_polygon
from nadaemon.alerts.settings import AlertSettings, Rule
from nadaemon.model import Alert, AlertKind, Event, Origin, Screen, Severity, Status

_NAMESPACE = UUID("0b6f3c0e-5d0a-4c53-9a57-6e6164616d6e")
_SEVERITY_OF = {
    Screen.SHALLOW: Severity.CRITICAL,
    Screen.UNRESOLVED: Severity.WARNING,
    Screen.DEEP: Severity.INFO,
}


def decide(event: Event, last: Alert | None, settings: AlertSettings) -> Alert | None:
    """The alert that an event owes, given the last one that it raised. The same input gives the same ID."""
    owed = _owed(event, last, settings)
    if owed is None:
        return None
    kind, severity, reason = owed
    alert_id = uuid5(_NAMESPACE, f"{last.alert_id if last else ''}/{event.event_id}")
    return Alert(alert_id=str(alert_id), kind=kind, severity=severity, event=event, reason=reason)


def _owed(
    event: Event, last: Alert | None, settings: AlertSettings
) -> tuple[AlertKind, Severity, str] | None:
    origin = event.origin if event.status is Status.LIVE else None
    severity = _severity(origin, settings.rules) if origin else None
    if last is None or last.kind is AlertKind.RETRACTION or last.event.origin is None:
        return (AlertKind.NEW, severity, f"verdict is {origin.screen}") if origin and severity else None
    if origin is None:
        return AlertKind.RETRACTION, Severity.INFO, _why_gone(event)
    if severity is None and origin.screen is Screen.DEEP and last.event.origin.screen is not Screen.DEEP:
        return AlertKind.RETRACTION, Severity.INFO, "cleared as deep"
    changes = _material_changes(last.event.origin, origin, settings)
    # An event that slips just outside its rule stays open, or it would flap at the rule's edge.
    if changes and severity is None:
        changes.append("no rule matches any more")
    if not changes and severity not in (None, last.severity):
        changes.append(f"severity changed from {last.severity} to {severity}")
    return (AlertKind.UPDATE, severity or Severity.INFO, "; ".join(changes)) if changes else None


def _severity(origin: Origin, rules: tuple[Rule, ...]) -> Severity | None:
    matched = [rule.severity or _SEVERITY_OF[origin.screen] for rule in rules if _matches(origin, rule)]
    return max(matched, key=list(Severity).index, default=None)


def _matches(origin: Origin, rule: Rule) -> bool:
    return (
        origin.screen in rule.screens
        and origin.n_stations >= rule.min_stations
        and (rule.min_mb is None or origin.mb is None or origin.mb >= rule.min_mb)
        and (rule.circle is None or touches_circle(origin, rule.circle))
        and (rule.polygon is None or touches_polygon(origin, rule.polygon))
    )


def _material_changes(sent: Origin, now: Origin, settings: AlertSettings) -> list[str]:
    changes = []
    if now.screen is not sent.screen:
        changes.append(f"verdict changed from {sent.screen} to {now.screen}")
    shift_km = offset_km(sent, now.latitude, now.longitude)
    if abs(shift_km) >= settings.update_distance_km and not in_ellipse(sent, shift_km):
        changes.append(f"epicentre moved {abs(shift_km):.0f} km")
    if sent.mb is not None and now.mb is not None and abs(now.mb - sent.mb) >= settings.update_mb:
        changes.append(f"mb changed from {sent.mb:.1f} to {now.mb:.1f}")
    return changes


def _why_gone(event: Event) -> str:
    if event.status is Status.MERGED:
        return f"merged into {event.successor_id}"
    return f"withdrawn: {event.reason}" if event.reason else "withdrawn"
