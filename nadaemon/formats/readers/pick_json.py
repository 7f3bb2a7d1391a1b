"""Picks as a JSON list or JSON Lines: with the table's field names, or in either USGS dialect."""

import json
import re
from collections.abc import Iterator
from typing import Any

from nadaemon.formats.document import MAX_NESTING, Document
from nadaemon.formats.fields import Field, by_name, plain_name
from nadaemon.formats.readers.pick_table import PICK_FIELDS
from nadaemon.formats.tables import parse_number
from nadaemon.formats.times import check_time
from nadaemon.model import Pick

_FIELDS = by_name(PICK_FIELDS)
_USGS_GROUPS = frozenset(["site", "channel", "properties", "beam", "beaminfo", "amplitude", "amplitudeinfo"])
_USGS_NOT_PICKS = ("Correlation", "Detection", "Retract", "Retraction", "StationInfo", "StationInfoRequest")
_NM_PER_UNIT = {"nm": 1.0, "um": 1e3, "mm": 1e6, "m": 1e9}
_STRING_OR_BRACKET = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[][{}]')
_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder()


def recognises(document: Document) -> bool:
    return re.match(r'\s*(\{|\[\s*([][{"\d]|$))', document.head) is not None


def read(document: Document) -> Iterator[Pick]:
    for line, value in _values(document):
        for number, item in enumerate(_items(value), 1):
            try:
                yield pick_from_record(item)
            except ValueError as error:
                raise document.error(error if item is value else f"pick {number}: {error}", line) from None


def pick_from_record(record: Any) -> Pick:
    if not isinstance(record, dict):
        raise ValueError("a pick must be an object with a station and a time")
    if (kind := record.get("Type") or record.get("type")) in _USGS_NOT_PICKS:
        raise ValueError(f"a {kind} message is not a pick")
    values: dict[str, Any] = {}
    _collect(record, values)
    if missing := [name for name in ("station", "time") if name not in values]:
        raise ValueError(f"the pick has no {' or '.join(missing)}")
    return Pick(time_s=values.pop("time"), **values)


def _collect(record: dict[str, Any], values: dict[str, Any]) -> None:
    for key, value in record.items():
        name = plain_name(key)
        if isinstance(value, dict) and name in _USGS_GROUPS:
            _collect(_in_nm(value) if name.startswith("amplitude") else value, values)
        elif (field := _FIELDS.get(name)) and value is not None:
            try:
                checked = _checked(field, value)
            except (ValueError, OverflowError) as error:
                raise ValueError(f"{field.name}: {error}") from None
            if checked is not None and checked != "" and (key == field.name or field.name not in values):
                values[field.name] = checked


def _in_nm(group: dict[str, Any]) -> dict[str, Any]:
    """A USGS amplitude with no unit of length is in counts, which give no magnitude."""
    scale, amplitude = _NM_PER_UNIT.get(str(group.get("units"))), group.get("amplitude")
    others = {key: value for key, value in group.items() if key.lower() != "amplitude"}
    known = scale and isinstance(amplitude, float | int) and abs(amplitude) < 1e12
    return others | {"amplitude_nm": abs(group["amplitude"]) * scale} if known else others


def _checked(field: Field, value: Any) -> Any:
    if isinstance(value, str):
        value = value.strip()
        value = parse_number(value, "") if field.numeric else value or None
    elif isinstance(value, bool | list | dict):
        raise ValueError(f"{json.dumps(value)[:40]} is neither text nor a number")
    elif value != value:  # Python's json module and pandas write NaN for an empty cell
        return None
    elif field.name == "time":
        return check_time(float(value))
    else:
        value = float(value) if field.numeric else str(value)
    return None if value is None else field.check(value)


def _items(value: Any) -> list[Any]:
    if isinstance(value, dict) and isinstance(value.get("picks"), list):
        value = value["picks"]
    return value if isinstance(value, list) else [value]


def _values(document: Document) -> Iterator[tuple[int, Any]]:
    first_line, newline, _ = document.head.lstrip().partition("\n")
    if newline and first_line.startswith("{") and first_line.rstrip().endswith("}"):
        for number, line in enumerate(document.lines(), 1):
            yield from _decode(document, line.rstrip(), number)
    else:
        yield from _decode(document, document.text(), 1)


def _decode(document: Document, text: str, first_line: int) -> Iterator[tuple[int, Any]]:
    """The values that follow one another in a text, each with the line that it starts on."""
    _check_nesting(document, text, first_line)
    line, start, end = first_line, 0, 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        line, start = line + text.count("\n", start, space.end()), space.end()
        try:
            value, end = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            cause = f"not valid JSON at column {error.colno}: {error.msg}"
            raise document.error(cause, first_line + error.lineno - 1) from None
        except ValueError:
            raise document.error("a number has too many digits", line) from None
        yield line, value


def _check_nesting(document: Document, text: str, first_line: int) -> None:
    if text.count("[") + text.count("{") <= MAX_NESTING:
        return
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_NESTING:
            line = first_line + text.count("\n", 0, token.start())
            raise document.error(f"the JSON is nested more than {MAX_NESTING} deep", line)
