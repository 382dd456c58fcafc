"""The pages, and their downloads. They are laid out in a thread, from data that was read beforehand."""

import asyncio
import mimetypes
from dataclasses import replace
from datetime import date
from importlib.resources import files

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import HTMLResponse

from streamsizer.demand.profile import date_of
from streamsizer.report.folder import result_files
from streamsizer.report.html import TEMPLATES, Live, report_html
from streamsizer.service.store.journalled import JournalledStream
from streamsizer.service.store.streams import StreamStore
from streamsizer.service.web import lookup
from streamsizer.service.web.api import Offset
from streamsizer.service.web.attention import Attention, listed
from streamsizer.service.web.measured import measured
from streamsizer.stream.document import Result
from streamsizer.stream.results.dossier import Dossier, dossier_of
from streamsizer.stream.results.warnings import no_schedule

_STREAMS_PER_PAGE, _ROWS = 50, 20
_NEED_NO_DAYS = ("schedule.", "best-effort.", "result.")
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def pages(store: StreamStore, ready: asyncio.Event) -> APIRouter:
    router, attention = APIRouter(include_in_schema=False), Attention(store)

    @router.get("/")
    async def streams(q: str = "", state: str = "", offset: Offset = 0) -> HTMLResponse:
        names, needy = attention.ordered(lookup.matching(store, q, state))
        rows = [listed(store.streams[name]) for name in names[offset : offset + _STREAMS_PER_PAGE]]
        query = {"q": q, "state": state, "offset": offset, "size": _STREAMS_PER_PAGE, "states": lookup.STATES}
        about = {"live": True, "connected": ready.is_set(), "strays": store.journal.strays.rejections(5)}
        return HTMLResponse(
            TEMPLATES.get_template("streams.html").render(total=len(names), needy=needy, rows=rows, **query, **about)
        )

    @router.get("/live.js")
    async def script() -> Response:
        return Response(
            (files("streamsizer.report") / "templates" / "live.js").read_bytes(), media_type="text/javascript"
        )

    @router.get("/streams/{name}")
    async def stream(name: str) -> HTMLResponse:
        journalled = lookup.journalled(store, name)
        dossier = _for_drawing(dossier_of(journalled.stream, journalled.occasion()))
        return HTMLResponse(await asyncio.to_thread(report_html, dossier, _live(journalled, dossier, leads=True)))

    @router.get("/streams/{name}/days/{day}")
    async def stream_on(name: str, day: date) -> HTMLResponse:
        journalled = lookup.journalled(store, name)
        # Not its dossier, for which the journal would be played again each time that the page refreshes.
        if (result := journalled.describe_day(str(day))) is None:
            about = {"name": name, "day": day, "reason": no_schedule(journalled.stream, day)}
            return HTMLResponse(TEMPLATES.get_template("no_day.html").render(live=None, root="../../../", **about), 404)
        dossier = Dossier(result, list, str)
        return HTMLResponse(await asyncio.to_thread(report_html, dossier, _live(journalled, dossier, leads=False)))

    @router.get("/streams/{name}/{file}")
    async def download(name: str, file: str) -> Response:
        return await _download(lookup.journalled(store, name).dossier(), file)

    @router.get("/streams/{name}/days/{day}/{file}")
    async def download_on(name: str, day: date, file: str) -> Response:
        return await _download(lookup.journalled(store, name).dossier(str(day)), file)

    return router


def _live(journalled: JournalledStream, dossier: Dossier, leads: bool) -> Live:
    result, today = dossier.result, journalled.today
    root, day = "../" if leads else "../../../", date_of(result.day or "")
    # A link names its day, so that it gives what the page showed even if another day leads by then.
    folder = f"{root}streams/{result.stream}"
    if day and journalled.results.of_day(str(day)):
        folder += f"/days/{day}"
    is_drawn = bool(result.schedule or result.best_effort)
    shown = None
    if is_drawn and _fits(journalled, result):
        shown = day if result.day else today
    measured_today = measured(journalled, today) if leads and today and shown != today else None
    result_today = journalled.describe_day(str(today)) if measured_today else None
    return Live(
        root=root,
        today=today,
        leads=leads,
        earlier=journalled.results.day_beside(str(day), later=False) if day else None,
        later=journalled.results.day_beside(str(day), later=True) if day else None,
        downloads={file: f"{folder}/{file}" for file, make in result_files(dossier).items() if make},
        measured=measured(journalled, shown, real_slots=day is not None) if shown else None,
        measured_today=measured_today,
        result_today=result_today if result_today and _fits(journalled, result_today) else None,
        rejections=journalled.journal.rejections(_ROWS) if leads else [],
        revisions=journalled.results.newest(_ROWS),
    )


def _fits(journalled: JournalledStream, result: Result) -> bool:
    """Whether the result has the stream's present slots and unit, which a renewal can change."""
    setup = journalled.stream.setup
    then = result.settings.slots, result.settings.timezone, result.unit
    return then == (setup.settings.slots, setup.settings.timezone, setup.fleet.unit)


async def _download(dossier: Dossier | None, file: str) -> Response:
    if dossier is None or result_files(dossier).get(file) is None:
        raise HTTPException(404, "This stream has no such file.")
    make = result_files(dossier if file.startswith(_NEED_NO_DAYS) else dossier.detached())[file]
    assert make is not None
    saved = {"Content-Disposition": f'attachment; filename="{file}"'}
    kind = _XLSX if file.endswith(".xlsx") else mimetypes.guess_type(file)[0]
    return Response(await asyncio.to_thread(make), headers=saved, media_type=kind)


def _for_drawing(dossier: Dossier) -> Dossier:
    """A rolling stream's page needs none of its days, which would have to be played again."""
    samples = [] if dossier.result.settings.rule == "rolling" else dossier.samples
    return replace(dossier, find_samples=lambda: samples)
