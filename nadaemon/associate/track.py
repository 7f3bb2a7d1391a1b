"""An event's identity and paperwork, beside the source that the kernels fit."""

import hashlib
from dataclasses import dataclass
from math import inf

from nadaemon.model import Hypocentre, Pick, utc_datetime


@dataclass(slots=True)
class Track:
    event_id: str
    birth: int  # the serial of the pick that decided it
    review_s: float = -inf  # when it is next refitted
    searched_onsets: int = 0  # how many first arrivals it had when all depths were last tried
    searched_age_s: float = 0.0
    taught: bool = False  # whether the network has learned from it
    # The locator's starting point moves only when the picks do, so that an origin depends on
    # nothing but the picks added so far, whenever it is asked for.
    near: Hypocentre | None = None
    near_digest: str = ""
    # The last origin that was due, and the last that was asked for, due or not.
    due_onsets: int = 0
    due_s: float = -inf
    located_digest: str = ""
    published: bool = False


def new_event_id(time_s: float, pick: Pick, serial: int) -> str:
    return f"{utc_datetime(time_s):%Y%m%d-%H%M%S}-{digest((pick.key, serial))[:4]}"


def digest(value: object) -> str:
    return hashlib.blake2b(repr(value).encode(), digest_size=8).hexdigest()
