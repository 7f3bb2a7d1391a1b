"""Events and the alerts that they raise."""

from dataclasses import dataclass
from enum import StrEnum

from nadaemon.model.origin import Origin
from nadaemon.model.source import Characterization


class Status(StrEnum):
    LIVE = "live"
    MERGED = "merged"
    RETRACTED = "retracted"


@dataclass(frozen=True, slots=True, kw_only=True)
class Event:
    """An event with its preferred origin. One that could not be located has a reason instead."""

    event_id: str
    origin: Origin | None
    status: Status = Status.LIVE
    successor_id: str | None = None
    reason: str = ""  # why it is unlocated, merged or retracted
    characterization: Characterization | None = None


class AlertKind(StrEnum):
    NEW = "new"
    UPDATE = "update"
    RETRACTION = "retraction"


class Severity(StrEnum):
    INFO = "info"
    WARNING = "warning"
    CRITICAL = "critical"


@dataclass(frozen=True, slots=True, kw_only=True)
class Alert:
    alert_id: str
    kind: AlertKind
    severity: Severity
    event: Event
    reason: str = ""
