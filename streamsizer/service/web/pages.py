"""The pages, and their downloads. Charts are drawn in a thread, from data that was read beforehand."""

import asyncio
import mimetypes
from dataclasses import replace
from importlib.resources import files

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import HTMLResponse

from streamsizer.report.folder import result_files
from streamsizer.report.html import TEMPLATES, report_html
from streamsizer.service.store.streams import StreamStore
from streamsizer.service.web import lookup
from streamsizer.service.web.api import Offset
from streamsizer.stream.results.dossier import Dossier, dossier_of

_STREAMS_PER_PAGE, _ROWS = 50, 20


def pages(store: StreamStore, ready: asyncio.Event) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    async def streams(q: str = "", state: str = "", offset: Offset = 0) -> HTMLResponse:
        total, results = lookup.search(store, q, state, offset, _STREAMS_PER_PAGE)
        query = {"q": q, "state": state, "offset": offset, "size": _STREAMS_PER_PAGE, "states": lookup.STATES}
        about = {"live": True, "connected": ready.is_set(), "strays": store.journal.strays.rejections(5)}
        return HTMLResponse(
            TEMPLATES.get_template("streams.html").render(total=total, results=results, **query, **about)
        )

    @router.get("/live.js")
    async def script() -> Response:
        return Response(
            (files("streamsizer.report") / "templates" / "live.js").read_bytes(), media_type="text/javascript"
        )

    @router.get("/streams/{name}")
    async def stream(name: str) -> HTMLResponse:
        journalled = lookup.journalled(store, name)
        dossier = dossier_of(journalled.stream, journalled.occasion())
        live = {
            "rejections": journalled.journal.rejections(_ROWS),
            "revisions": journalled.results.newest(_ROWS),
            "downloads": [file for file, make in result_files(dossier).items() if make],
        }
        return HTMLResponse(await asyncio.to_thread(report_html, _for_drawing(dossier), live))

    @router.get("/streams/{name}/{file}")
    async def download(name: str, file: str) -> Response:
        journalled = lookup.journalled(store, name)
        dossier = dossier_of(journalled.stream, journalled.occasion())
        if (make := result_files(dossier.detached()).get(file)) is None:
            raise HTTPException(404, "This stream has no such file.")
        saved = {"Content-Disposition": f'attachment; filename="{file}"'}
        return Response(await asyncio.to_thread(make), headers=saved, media_type=mimetypes.guess_type(file)[0])

    return router


def _for_drawing(dossier: Dossier) -> Dossier:
    """A rolling stream's page needs none of its days, which would have to be played again."""
    samples = [] if dossier.result.settings.rule == "rolling" else dossier.samples
    return replace(dossier, find_samples=lambda: samples)
