"""For machines that watch the service: health, readiness and Prometheus metrics."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import get_args

from fastapi import APIRouter, HTTPException, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from streamsizer.demand.readings import DAY, day_number
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.service.store.notices import Kind
from streamsizer.service.store.streams import StreamStore
from streamsizer.stream.document import Caveat, Status

_LABELLED_STREAMS = 1000


def monitoring(store: StreamStore, ready: asyncio.Event) -> APIRouter:
    router, registry = APIRouter(), CollectorRegistry()
    registry.register(_Metrics(store, ready))
    ProcessCollector(registry=registry)

    @router.get("/healthz")
    async def health() -> dict[str, str]:
        """The process answers."""
        return {"status": "ok"}

    @router.get("/readyz")
    async def readiness() -> dict[str, str]:
        """Messages are being taken: the broker is there, and the last write to the journal succeeded."""
        if not ready.is_set() or not store.writable:
            raise HTTPException(
                503, "Not connected to the broker." if store.writable else "The journal cannot be written."
            )
        return {"status": "ready"}

    @router.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """In Prometheus's text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return router


class _Metrics(Collector):
    def __init__(self, store: StreamStore, ready: asyncio.Event) -> None:
        self._store, self._ready = store, ready

    def collect(self) -> Iterator[Metric]:
        journal, kept = self._store.journal, self._store.streams.values()
        yield GaugeMetricFamily("streamsizer_connected", "Whether the broker is there.", self._ready.is_set())
        yield GaugeMetricFamily("streamsizer_silent_streams", "Feeds gone silent.", sum(each.silent for each in kept))
        yield GaugeMetricFamily("streamsizer_unpublished_results", "Results that wait.", len(journal.unpublished()))

        troubles = GaugeMetricFamily("streamsizer_trouble", "Standing warnings about the service.", labels=["kind"])
        standing = self._store.notices.counts()
        for kind in get_args(Kind):
            troubles.add_metric([kind], standing[kind])
        yield troubles

        streams = GaugeMetricFamily("streamsizer_streams", "Streams by status.", labels=["status"])
        statuses = Counter(each.status for each in kept)
        for status in get_args(Status):
            streams.add_metric([status], statuses[status])
        yield streams

        profiles = CounterMetricFamily("streamsizer_profiles", "Profiles by what became of them.", labels=["outcome"])
        rejected = CounterMetricFamily("streamsizer_rejected", "Rejected messages by reason.", labels=["reason"])
        tallies = journal.tallies()
        profiles.add_metric(["accepted"], sum(each.stream.state.accepted for each in kept))
        profiles.add_metric(["filtered"], sum(each.stream.state.filtered for each in kept))
        profiles.add_metric(["duplicate"], tallies.pop("duplicate", 0))
        for reason, count in tallies.items():
            rejected.add_metric([reason], count)
        yield from (profiles, rejected)

        yield from _by_stream(list(islice(kept, _LABELLED_STREAMS)))


def _by_stream(streams: list[JournalledStream]) -> Iterator[Metric]:
    def gauge(name: str, about: str, *labels: str) -> GaugeMetricFamily:
        return GaugeMetricFamily(f"streamsizer_{name}", about, labels=["stream", *labels])

    samples = gauge("samples", "Samples in a collection.", "status")
    heard = gauge("last_heard_timestamp_seconds", "When the latest demand or forecast came.")
    silent = gauge("feed_silent", "Whether its demand or its forecasts have stopped.")
    missing = gauge("missing_days", "Of the latest days, those that have not come whole; at most 30.")
    caveats = gauge("caveat", "Whether the result has this caveat.", "caveat")
    latest = gauge("schedule_day_timestamp_seconds", "Midnight UTC of the date of the latest schedule.")
    tomorrow = gauge("tomorrow_scheduled", "Whether tomorrow has a schedule, for a stream that should make one.")
    for each in streams:
        samples.add_metric([each.name, each.status], each.stream.samples)
        silent.add_metric([each.name], each.silent)
        missing.add_metric([each.name], len(each.stream.missing()))
        if each.last_heard:
            heard.add_metric([each.name], each.last_heard)
        for caveat in get_args(Caveat):
            caveats.add_metric([each.name, caveat], caveat in each.stream.caveats)
        scheduled = each.stream.scheduled_days()
        if scheduled:
            latest.add_metric([each.name], day_number(max(scheduled)) * DAY)
        due = each.stream.setup.settings.due_after(each.today)
        if due is not None:
            tomorrow.add_metric([each.name], due in scheduled and each.stream.status(str(due)) != "revoked")
    yield from (samples, heard, silent, missing, caveats, latest, tomorrow)
