"""What the stages of one process share."""

import logging
import re
import socket
from dataclasses import dataclass, field

from nadaemon.model import Inventory, Pick, Segment, iso_time
from nadaemon.settings.schema import Settings
from nadaemon.telemetry.health import Health
from nadaemon.telemetry.logs import Throttle
from nadaemon.telemetry.metrics import Metrics

log = logging.getLogger(__name__)
log.addFilter(Throttle(per_minute=5))


@dataclass(slots=True)
class Context:
    """A reload replaces `settings` and `inventory`, so stages look them up each time."""

    settings: Settings
    inventory: Inventory
    metrics: Metrics = field(default_factory=Metrics)
    health: Health = field(default_factory=Health)
    url: str = ""  # where this process serves the page, once it does

    def __post_init__(self) -> None:
        self.metrics.registry.register(self.health)

    @property
    def page_url(self) -> str:
        """The page's address for someone else, as far as it can be guessed."""
        url = self.url or f"http://{self.settings.http}"
        return re.sub(r"//(0\.0\.0\.0|\[::\])(?=:|$)", lambda _: f"//{socket.gethostname()}", url)

    def skip_unknown(self, skipped: Pick | Segment, time_s: float) -> str:
        """Counts and logs input from a station that the inventory lacks, and returns the reason."""
        kind = "pick" if isinstance(skipped, Pick) else "record"
        reason = self.inventory.why_not_found(skipped.network, skipped.station, time_s)
        self.metrics.rejected.labels(f"unknown_{kind}").inc()
        log.warning(f"skipped a {kind}", extra={"cause": reason})
        return reason

    def note_clocks(self, offsets_s: dict[str, float]) -> None:
        """Names each station whose picks have fallen out of step with data time."""
        if new := sorted(offsets_s.keys() - self.health.clock_offsets_s.keys()):
            named = ", ".join(f"{name} ({offsets_s[name]:+.0f} s)" for name in new)
            log.warning("stations are out of step with the network", extra={"stations": named})
        self.health.clock_offsets_s = offsets_s

    def count_unreported(self, n_events: int) -> None:
        if n_events:
            self.metrics.unreported.inc(n_events)
            log.warning(
                "the smallest events of a swarm are not reported, unless associate.minor_swarm_events is set",
                extra={"events": n_events},
            )

    def count_too_late(self, pick: Pick) -> None:
        self.metrics.rejected.labels("late_pick").inc()
        where = {"station": pick.station, "pick_time": iso_time(pick.time_s)}
        log.warning("a pick is stored, but is too late to be associated", extra=where)
