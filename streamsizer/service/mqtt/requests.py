"""How `wait --out` on another host gets the profiles behind a result: page by page, over `request` and `reply`."""

from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, Field

from streamsizer.stream.evidence import Sample

_VALUES_PER_PAGE = 10_000


class Request(BaseModel):
    token: str = Field(pattern=r"^[A-Za-z0-9]{1,64}$")
    offset: int = Field(ge=0)
    count: int = Field(ge=1, le=10**9, description="The profiles that the result rests on.")


class Page(BaseModel):
    offset: int
    profiles: list[tuple[str, list[float], list[float] | None]]

    def samples(self) -> list[Sample]:
        return [
            Sample(day, np.array(demand), np.array(forecast) if forecast else None)
            for day, demand, forecast in self.profiles
        ]


def answer(request: Request, samples: Sequence[Sample]) -> str:
    size = _VALUES_PER_PAGE // samples[0].demand.size if samples else 0
    chosen = samples[request.offset : request.offset + size]
    rows = [(day, demand.tolist(), None if forecast is None else forecast.tolist()) for day, demand, forecast in chosen]
    return Page(offset=request.offset, profiles=rows).model_dump_json()
