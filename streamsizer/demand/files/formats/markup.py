"""XML as a tree without namespaces, from a parser that allows no DTD and so no entities."""

import re
from xml.etree.ElementTree import Element, ParseError

from streamsizer.demand.profile import DemandError

MAX_TAGS = 10_000_000


def is_markup(text: str) -> bool:
    return re.match(r"\s*<[?!a-zA-Z]", text) is not None


def parse_xml(text: str, place: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    if re.search(r"<(!doctype\s+)?html\b", text[:2000], re.I):
        raise DemandError(f"{place} is HTML, not a table; export it as CSV, xlsx or JSON")
    if text.count("<") > MAX_TAGS:
        raise DemandError(f"{place} has more than the limit of {MAX_TAGS:,} XML tags; export a shorter period")
    document = text.lstrip()
    try:
        root: Element = fromstring(document, forbid_dtd=True)
    except DefusedXmlException:
        raise DemandError(f"{place} has a DOCTYPE, which could define entities and is not read; remove it") from None
    except ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(document))
        cause = str(error).partition(": line")[0]
        raise DemandError(f"{place}, line {line}: broken XML: {cause}; fetch the file again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_at(element: Element, path: str) -> str:
    """Empty if there is nothing at the path."""
    return (element.findtext(path) or "").strip()


def integer_at(element: Element, path: str, place: str, default: int | None = None) -> int:
    text = text_at(element, path)
    if not text and default is not None:
        return default
    if not re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        cause = f"is {text!r:.60}, not a whole number" if text else "is missing"
        raise DemandError(f"{place}: <{path}> {cause}")
    return int(text)


def decimal_at(element: Element, path: str, place: str) -> str:
    """Empty if there is none. XML has only one decimal mark, so a comma is refused."""
    text = text_at(element, path)
    if text and not re.fullmatch(r"[-+]?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][-+]?[0-9]{1,2})?", text):
        raise DemandError(f"{place}: <{path}> is {text!r:.60}, not a number")
    return text
