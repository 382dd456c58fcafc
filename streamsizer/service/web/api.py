"""The JSON API. Handlers are async so that they run between the consumer's transactions, never within one."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Query
from pydantic import BaseModel

from streamsizer.config.schemas import MODELS, json_schema
from streamsizer.service.store.streams import StreamStore
from streamsizer.service.web import lookup
from streamsizer.stream.document import Result
from streamsizer.stream.results.warnings import as_of, no_schedule

Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0)]


class Streams(BaseModel):
    total: int
    streams: list[Result]


class Recorded(BaseModel):
    revision: int
    time: float
    status: str
    message: str
    day: str | None


class Refused(BaseModel):
    time: float
    topic: str
    reason: str
    detail: str


def api(store: StreamStore) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.get("/streams", response_model_exclude={"streams": {"__all__": {"schedule", "best_effort", "fleet"}}})
    async def streams(q: str = "", state: str = "", offset: Offset = 0, limit: Limit = 100) -> Streams:
        """The streams whose name contains `q`, without their schedules and fleets."""
        total, results = lookup.search(store, q, state, offset, limit)
        return Streams(total=total, streams=results)

    @router.get("/streams/{name}")
    async def stream(name: str) -> Result:
        """The result document as it stands now."""
        return lookup.journalled(store, name).describe()

    @router.get("/streams/{name}/results")
    async def results(name: str, limit: Limit = 100) -> list[Recorded]:
        """What was published, newest first. A result that used a retracted profile has the status `withdrawn`."""
        return [Recorded(**each._asdict()) for each in lookup.journalled(store, name).results.newest(limit)]

    @router.get("/streams/{name}/results/{revision}")
    async def result(name: str, revision: Annotated[int, Path(ge=0, le=2**62)]) -> Result:
        """One of them, as it was published."""
        journalled = lookup.journalled(store, name)
        if (published := journalled.results.document(revision)) is None:
            raise HTTPException(404, "There is no such revision.")
        return as_of(published, journalled.today)

    @router.get("/streams/{name}/days/{day}")
    async def day(name: str, day: date) -> Result:
        """That day's result. Where there is none, the 404 says why."""
        journalled = lookup.journalled(store, name)
        if (found := journalled.describe_day(str(day))) is None:
            raise HTTPException(404, no_schedule(journalled.stream, day))
        return found

    @router.get("/streams/{name}/rejections")
    async def rejections(name: str, limit: Limit = 100) -> list[Refused]:
        """Rejected messages, newest first."""
        return [Refused(**each._asdict()) for each in lookup.journalled(store, name).journal.rejections(limit)]

    @router.get("/schemas/{name}")
    async def schema(name: str) -> dict[str, Any]:
        """The JSON Schema of a profile, forecast, reading, outage, fleet, config or result."""
        if name not in MODELS:
            raise HTTPException(404, f"The schemas are {', '.join(MODELS)}.")
        return json_schema(name)

    return router
