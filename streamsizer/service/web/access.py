"""Who may see the page."""

import base64
import os
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Self

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

from streamsizer.config.options import WebOptions, is_loopback
from streamsizer.stream.faults import InputError

_PROBES = ("/healthz", "/readyz")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; "
    "img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Access:
    token: str | None
    hosts: tuple[str, ...] | None
    """Names besides loopback's own that a request may be for; None for any."""

    @classmethod
    def of(cls, host: str, options: WebOptions) -> Self:
        token = os.environ.get("STREAMSIZER_WEB_TOKEN") or None
        if is_loopback(host):
            return cls(token, tuple(name.lower() for name in options.allowed_hosts))
        if token is None and not options.no_token:
            raise InputError(
                f"a page on {host} can be reached from other hosts, so it needs a token in $STREAMSIZER_WEB_TOKEN. "
                "To do without, pass --no-token or set web.no_token"
            )
        return cls(token, None)

    async def guard(self, request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        host = request.headers.get("host", "").lower()
        before_colon, _, port = host.rpartition(":")
        name = before_colon if port.isdigit() else host
        # Any site can point its own name at 127.0.0.1, and would then read the page from the operator's browser.
        if self.hosts is not None and not is_loopback(name) and name not in self.hosts:
            return PlainTextResponse("This Host is not allowed; see web.allowed_hosts.", 400)
        if (
            self.token
            and request.scope["path"] not in _PROBES
            and not secrets.compare_digest(_offered(request), self.token.encode())
        ):
            challenge = {"WWW-Authenticate": 'Basic realm="streamsizer"'}
            return PlainTextResponse("Give the token as a Bearer token, or as the password.", 401, challenge)
        response = await answer(request)
        response.headers.update(_HEADERS)
        return response


def _offered(request: Request) -> bytes:
    scheme, _, credentials = request.headers.get("authorization", "").partition(" ")
    try:
        return base64.b64decode(credentials).partition(b":")[2] if scheme.lower() == "basic" else credentials.encode()
    except ValueError:
        return b""
