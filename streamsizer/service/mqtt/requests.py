"""What `status` and `wait` on another host ask of the service itself, over `request` and `reply`."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, Field, TypeAdapter

from streamsizer.service.store.journalled import JournalledStream

_PAGE = 200_000  # characters
_MOST_ASKERS = 8

Token = Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,64}$")]


class Request(BaseModel):
    """For a page of the journal behind a result."""

    token: Token
    offset: int = Field(ge=0)
    day: date | None = None


class Recall(BaseModel):
    """For a copy of what the broker should be retaining."""

    token: Token
    wanted: Literal["every status", "status", "result"]
    day: date | None = None


ANY_REQUEST: TypeAdapter[Request | Recall] = TypeAdapter(Request | Recall)


def reply_topic(root: str, token: str) -> str:
    return f"{root}/reply/{token}"


class Page(BaseModel):
    offset: int
    size: int
    """Of the whole text; 0 if there is no such result, or the request has been forgotten."""
    text: str


class Replies:
    """Holds each asker's text, so that all its pages are of one moment."""

    def __init__(self) -> None:
        self._texts: dict[str, str] = {}

    def page(self, request: Request, journalled: JournalledStream) -> Page:
        text = self._texts.pop(request.token, "")
        if request.offset == 0:
            dossier = journalled.dossier(str(request.day) if request.day else None)
            text = dossier.write_journal() if dossier else ""
        end = request.offset + _PAGE
        if end < len(text):
            self._texts[request.token] = text
            if len(self._texts) > _MOST_ASKERS:
                del self._texts[next(iter(self._texts))]
        return Page(offset=request.offset, size=len(text), text=text[request.offset : end])
