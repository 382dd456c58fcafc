"""Which changes of a stream call for a new result."""

from typing import NamedTuple

from streamsizer.stream.days import NO_DAY
from streamsizer.stream.document import Caveat, Status
from streamsizer.stream.state import Stream


class Standing(NamedTuple):
    """What a reader of one day's result must hear of, if it changes."""

    collection: int
    status: Status
    answer: int | None
    caveats: tuple[Caveat, ...]
    digest: str | None


def standings(stream: Stream) -> dict[str, Standing]:
    rule = stream.rule
    if not stream.stopped:
        return {NO_DAY: Standing(rule.number, "collecting", None, (), None)}
    found = {}
    for name in (NO_DAY, *stream.days.table):
        answer, cover = stream.answer(name), stream.cover(name)
        digest = cover.basis.data.digest if cover and cover.basis else None
        found[name] = Standing(rule.number, stream.status(name), answer and answer.seq, rule.caveats, digest)
    return found


def is_news(before: Standing | None, after: Standing) -> bool:
    if after.status != "solving":
        return after != before
    # A solve under way will speak for itself, unless what was published must not stand meanwhile.
    if before is None:
        return False
    return before.status == "revoked" or before.answer != after.answer
