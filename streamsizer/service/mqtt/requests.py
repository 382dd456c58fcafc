"""How `wait` on another host gets the journal behind a result: page by page, over `request` and `reply`."""

from datetime import date

from pydantic import BaseModel, Field

from streamsizer.service.store.journalled import JournalledStream

_PAGE = 200_000  # characters
_MOST_ASKERS = 8


class Request(BaseModel):
    token: str = Field(pattern=r"^[A-Za-z0-9]{1,64}$")
    offset: int = Field(ge=0)
    day: date | None = None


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
