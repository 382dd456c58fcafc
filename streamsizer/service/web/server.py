"""The web server, in the service's own event loop."""

import asyncio
import logging
import socket
import sqlite3
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

import uvicorn
from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse

from streamsizer import __version__
from streamsizer.config.options import WebOptions
from streamsizer.service.store.streams import StreamStore
from streamsizer.service.web.access import Access
from streamsizer.service.web.api import api
from streamsizer.service.web.monitoring import monitoring
from streamsizer.service.web.pages import pages
from streamsizer.stream.faults import InputError

log = logging.getLogger(__name__)

_USUAL = "127.0.0.1", 8080


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # they are the service's


@asynccontextmanager
async def web_server(options: WebOptions, store: StreamStore, ready: asyncio.Event) -> AsyncIterator[str]:
    """Yields the page's URL."""
    host, port = options.address or _USUAL
    access = Access.of(host, options)
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="streamsizer", version=__version__, docs_url=None, redoc_url=None)
    app.middleware("http")(access.guard)

    @app.exception_handler(sqlite3.Error)
    async def unreadable(request: Request, error: sqlite3.Error) -> JSONResponse:
        store.note_failure(error)
        return JSONResponse({"detail": f"The journal cannot be read: {error}."}, 503)

    for router in (pages(store, ready), api(store), monitoring(store, ready)):
        app.include_router(router)
    settings = uvicorn.Config(
        app, log_config=None, access_log=False, lifespan="off", ws="none", timeout_graceful_shutdown=2
    )
    with _listen(host, port, any_port=options.address is None) as listener:
        server = _Server(settings)
        serving = asyncio.create_task(server.serve([listener]))
        url_host = f"[{host}]" if ":" in host else host
        try:
            yield f"http://{url_host}:{listener.getsockname()[1]}/"
        finally:
            server.should_exit = True
            await serving


def _listen(host: str, port: int, any_port: bool) -> socket.socket:
    if any_port:
        with suppress(OSError):
            return socket.create_server((host, port))
        log.warning("Port %d is taken, so the page uses another.", port)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, 0 if any_port else port), family=family)
    except OSError as error:
        raise InputError(f"the page cannot listen on {host}:{port}: {error.strerror}; see --listen") from None
