"""Prometheus metrics. Every label value comes from the settings, the inventory or a fixed list."""

import logging
from collections.abc import Callable, Collection, Iterator, Mapping

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Metric, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Connection, Engine, func, select
from sqlalchemy.exc import SQLAlchemyError

from nadaemon.alerts.outbox import backlog, parked
from nadaemon.bulletin.queries import last_revision
from nadaemon.bulletin.schema import events
from nadaemon.bulletin.shift import waiting_counts
from nadaemon.bulletin.stations_aside import StationsAside
from nadaemon.model import AlertKind, Screen, Status
from nadaemon.telemetry.logs import Throttle

log = logging.getLogger("nadaemon.daemon.metrics")  # operators filter on this name
log.addFilter(Throttle(per_minute=2))

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300)


def new_registry() -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(namespace="nadaemon", registry=registry)
    return registry


class Metrics:
    """What is counted as it happens."""

    def __init__(self) -> None:
        self.registry = new_registry()
        self.survived = False  # whether any input has tripped a bug
        self.leader = Gauge("nadaemon_leader", "1 while this process may write", registry=self.registry)
        self.queue_depth = Gauge("nadaemon_queue_depth", "Items waiting", ["queue"], registry=self.registry)
        self.picks = self._counter("picks", "New picks", source=("seedlink", "http", "nats"))
        self.rejected = self._counter(
            "rejected",
            "Input skipped",
            reason=("aside_pick", "duplicate_pick", "late_pick", "unknown_pick", "unknown_record"),
        )
        self.pruned = self._counter("picks_pruned", "Unused picks deleted for their age")
        self.archive_lost = self._counter("archive_lost_records", "Records that could not be archived")
        self.archive_size = Gauge("nadaemon_archive_bytes", "Size of the archive", registry=self.registry)
        self.alerts = self._counter("alerts", "Alerts raised", kind=tuple(AlertKind))
        self.deliveries = self._counter("alert_deliveries", "Attempts to deliver", receiver=(), outcome=())
        self.location_failures = self._counter(
            "location_failures", "Times that an event could not be located"
        )
        self.unreported = self._counter(
            "minor_swarm_events", "Small events of a swarm that were not reported"
        )
        self.location = self._histogram("location", "Time to locate one event")
        self.delay = self._histogram(
            "pick_to_bulletin", "From storing the deciding pick to storing its origin"
        )
        self._database_errors = self._counter("database_errors", "Failed connections and transactions")
        self._internal_errors = self._counter(
            "internal_errors",
            "Bugs survived",
            stage=("detect", "associate", "characterize", "archive", "write"),
        )

    def database_failed(self, cause: str) -> None:
        self._database_errors.inc()
        log.error("the database is failing; input is held back until it recovers", extra={"cause": cause})

    def attempted_delivery(self, receiver: str, delivered: bool) -> None:
        self.deliveries.labels(receiver, "delivered" if delivered else "failed").inc()

    def survive(self, stage: str, subject: object) -> None:
        """Reports the exception being handled: input that trips a bug must not stop the rest."""
        self.survived = True
        self._internal_errors.labels(stage).inc()
        log.exception("skipped after an internal error", extra={"stage": stage, "subject": subject})

    def _counter(self, name: str, meaning: str, **labels: Collection[str]) -> Counter:
        counter = Counter(f"nadaemon_{name}", meaning, list(labels), registry=self.registry)
        for value in next(iter(labels.values()), ()):
            counter.labels(value)  # a series that starts at zero shows its first rise
        return counter

    def _histogram(self, name: str, meaning: str) -> Histogram:
        return Histogram(f"nadaemon_{name}_seconds", meaning, buckets=_SECONDS, registry=self.registry)


class BulletinCollector(Collector):
    """What is read from the database at each scrape."""

    def __init__(self, engine: Engine, receivers: Callable[[], Collection[str]] = tuple) -> None:
        self._engine, self._receivers = engine, receivers
        self._counted: tuple[int, dict[str, int]] = (0, {})

    def collect(self) -> Iterator[Metric]:
        try:
            with self._engine.connect() as connection:
                counts, owed = self._events_by_verdict(connection), backlog(connection)
                refused, waiting = parked(connection), waiting_counts(connection)
                n_aside = len(StationsAside(connection).current)
        except SQLAlchemyError:
            yield GaugeMetricFamily("nadaemon_database_up", "1 if the bulletin can be read", 0)
            return
        yield GaugeMetricFamily("nadaemon_database_up", "1 if the bulletin can be read", 1)
        yield gauges("events", "Live events", "screen", {screen.value: 0 for screen in Screen} | counts)
        none = dict.fromkeys(self._receivers(), 0)
        yield gauges("alert_backlog", "Alerts owed", "receiver", none | owed)
        yield gauges("alerts_parked", "Alerts refused", "receiver", none | refused)
        yield gauges("alerts_open", "Open alerts", "severity", waiting.open)
        yield GaugeMetricFamily("nadaemon_alerts_held", "Alerts waiting for a better origin", waiting.held)
        yield GaugeMetricFamily("nadaemon_events_unlocated", "Open events with no origin", waiting.unlocated)
        yield GaugeMetricFamily("nadaemon_stations_aside", "Stations that a person has set aside", n_aside)

    def _events_by_verdict(self, connection: Connection) -> dict[str, int]:
        """Counted again only after a change, since it reads every event."""
        revision = last_revision(connection)
        if revision != self._counted[0]:
            live = select(events.c.screen, func.count()).where(events.c.status == Status.LIVE)
            rows = connection.execute(live.group_by(events.c.screen))
            self._counted = revision, {screen: count for screen, count in rows if screen}
        return self._counted[1]


def gauges(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    return _filled(GaugeMetricFamily(f"nadaemon_{name}", meaning, labels=[label]), values)


def counters(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    return _filled(CounterMetricFamily(f"nadaemon_{name}", meaning, labels=[label]), values)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, values: Mapping[str, float]) -> Metric:
    for label, value in values.items():
        family.add_metric([label], value)
    return family
