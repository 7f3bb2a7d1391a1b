"""Seconds since 1970 as people read them."""

from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def utc_datetime(time_s: float) -> datetime:
    # fromtimestamp refuses dates before 1970 on some systems.
    return _EPOCH + timedelta(seconds=time_s)


def iso_time(time_s: float) -> str:
    """ISO 8601 to the millisecond, ending in Z."""
    return utc_datetime(round(time_s, 3)).isoformat(timespec="milliseconds").replace("+00:00", "Z")
