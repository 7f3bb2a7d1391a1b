"""Picks in a table with a header."""

from collections.abc import Iterator

from nadaemon.formats import fields
from nadaemon.formats.document import Document
from nadaemon.formats.fields import Field
from nadaemon.formats.tables import find_header, read_rows
from nadaemon.formats.times import parse_onset_time
from nadaemon.model import Pick

_TIME_NAMES = "time_utc utc datetime date_time timestamp arrival_time pick_time phase_time onset_time epoch"
PICK_FIELDS = (
    Field("event_id", fields.text, "event evid event_name"),
    fields.NETWORK,
    fields.STATION,
    Field("location", fields.code, "loc location_code loc_id"),
    Field("channel", fields.code, "chan cha channel_code"),
    Field("time", parse_onset_time, _TIME_NAMES, required=True),
    fields.PHASE,
    Field("time_error_s", fields.size, "time_error time_uncertainty uncertainty deltim", numeric=True),
    Field("backazimuth_deg", fields.azimuth, "backazimuth baz baz_deg", numeric=True),
    Field("backazimuth_error_deg", fields.size, "backazimuth_error delaz", numeric=True),
    Field("slowness_s_deg", fields.within(0, 1000), "slowness slow", numeric=True),
    Field("slowness_error_s_deg", fields.size, "slowness_error delslo", numeric=True),
    Field("snr", fields.size, "signal_to_noise", numeric=True),
    Field("amplitude_nm", fields.size, "amplitude amp amp_nm", numeric=True),
    Field("period_s", fields.size, "period per", numeric=True),
)
# The time is left as text here because its date may be in a column of its own.
_COLUMNS = (
    *(field._replace(check=str) if field.name == "time" else field for field in PICK_FIELDS),
    Field("date", str),
)


def recognises(document: Document) -> bool:
    return find_header(document, _COLUMNS) is not None


def read(document: Document) -> Iterator[Pick]:
    header = find_header(document, _COLUMNS)
    assert header
    for line, values in read_rows(document, header, _COLUMNS):
        time, date = values.pop("time"), values.pop("date", None)
        try:
            time_s = parse_onset_time(f"{date} {time}" if date and ":" in time[:3] else time)
        except ValueError as error:
            raise document.error(f"time: {error}", line) from None
        yield Pick(time_s=time_s, **values)
