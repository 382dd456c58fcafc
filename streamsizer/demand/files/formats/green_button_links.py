"""Which reading type and usage point each block of a Green Button feed belongs to, as its Atom links tell."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from streamsizer.demand.files.formats.markup import text_at
from streamsizer.demand.profile import DemandError

_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")


class Block(NamedTuple):
    element: Element
    reading_type: Element
    meter: str
    reading: str
    service: str
    """The usage point's ServiceCategory, in which 0 is electricity."""


class _Resource(NamedTuple):
    element: Element
    number: int
    """Among those of its kind."""
    title: str
    address: str
    up: str
    related: tuple[str, ...]


class _Feed:
    def __init__(self, root: Element) -> None:
        self.counts: Counter[str] = Counter()
        self.ordered: list[_Resource] = []
        self.at: dict[tuple[str, str], _Resource | None] = {}
        """By kind, and by its own address or one that it calls related; None where that is true of several."""
        for entry in root.findall("entry") or [root]:
            links: dict[str, list[str]] = {}
            for link in entry.findall("link"):
                links.setdefault(link.get("rel", ""), []).append(link.get("href", "").strip().rstrip("/"))
            address, up = (links.get(relation, [""])[0] for relation in ("self", "up"))
            title, related = text_at(entry, "title"), tuple(links.get("related", ()))
            for element in entry.iter():
                if element.tag in _KINDS:
                    self.counts[element.tag] += 1
                    self._add(_Resource(element, self.counts[element.tag], title, address, up, related))

    def _add(self, resource: _Resource) -> None:
        self.ordered.append(resource)
        for address in filter(None, (resource.address, *resource.related)):
            known = self.at.setdefault((resource.element.tag, address), resource)
            if known and (known.address != resource.address or _fields(known) != _fields(resource)):
                self.at[resource.element.tag, address] = None

    def owner(self, kind: str, child: _Resource | None) -> _Resource | None:
        """The one that links to the child's collection, or under whose address the child lies."""
        if child is None:
            return None
        parts = child.address.split("/")
        addresses = [child.up, *("/".join(parts[:end]) for end in range(len(parts), max(len(parts) - 6, 0), -1))]
        return next((found for address in addresses if (found := self.at.get((kind, address)))), None)

    def linked(self, kind: str, source: _Resource | None) -> _Resource | None:
        related = source.related if source else ()
        return next((found for address in related if (found := self.at.get((kind, address)))), None)


def blocks_of(root: Element, place: str) -> Iterator[Block]:
    feed = _Feed(root)
    points = [each for each in feed.ordered if each.element.tag == "UsagePoint"]
    titles = Counter(title for title, _ in {(point.title, point.address or point.number) for point in points})
    # Where no link says whose a block is, it is the only one's, or that of the one above it.
    unlinked = {each.element.tag: each for each in feed.ordered if feed.counts[each.element.tag] == 1}
    by_order = {kind for kind in _KINDS[:3] if _heads_its_blocks(feed, kind)}
    types_linked = any(feed.linked("ReadingType", each) for each in feed.ordered if each.element.tag == "MeterReading")
    for resource in feed.ordered:
        if resource.element.tag in by_order:
            unlinked[resource.element.tag] = resource
        if resource.element.tag != "IntervalBlock":
            continue
        reading = feed.owner("MeterReading", resource) or unlinked.get("MeterReading")
        point = feed.owner("UsagePoint", resource) or feed.owner("UsagePoint", reading) or unlinked.get("UsagePoint")
        kind = feed.linked("ReadingType", reading) if types_linked else unlinked.get("ReadingType")
        if point is None and points:
            raise DemandError(f"{place}, IntervalBlock {resource.number}: no link tells its UsagePoint among several")
        if kind is None:
            raise DemandError(
                f"{place}, IntervalBlock {resource.number}: no link leads to its ReadingType, so its unit is unknown. "
                "Download the whole feed"
            )
        meter = service = ""
        if point:
            meter = point.title if point.title and titles[point.title] == 1 else f"{point.title} {_id(point)}".strip()
            service = text_at(point.element, "ServiceCategory/kind")
        yield Block(resource.element, kind.element, meter, _id(reading) if reading else "", service)


def _heads_its_blocks(feed: _Feed, kind: str) -> bool:
    """Whether each of this kind stands right before some blocks, which can then only be its own."""
    tags = [each.element.tag for each in feed.ordered if each.element.tag in (kind, "IntervalBlock")]
    return tags[:1] == [kind] and tags[-1] != kind and (kind, kind) not in pairwise(tags)


def _fields(resource: _Resource) -> list[tuple[str, str | None]]:
    return [(child.tag, child.text) for child in resource.element]


def _id(resource: _Resource) -> str:
    return resource.address.rpartition("/")[2] or str(resource.number)
