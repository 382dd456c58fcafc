"""Payloads of about a megabyte that cannot be used, in the shapes that cost a parser most."""

from functools import partial

from streamsizer.stream.faults import Rejected
from streamsizer.stream.input.meter_payloads import MeterFormat, parse_meter, parse_number
from streamsizer.stream.input.payloads import parse_profile, parse_readings


def _meter(payload):
    (reading,) = parse_meter(payload, MeterFormat(), 1.7e9)
    if isinstance(reading, Rejected):
        raise reading
    return reading


PARSERS = {
    "profile": parse_profile,
    "reading": parse_readings,
    "meter": _meter,
    "number": partial(parse_number, now=1.7e9, scale=1),
}


def _list(item, size=10**6):
    return "[" + ",".join([item] * (size // (len(item) + 1))) + "]"


def bad_payloads():
    """Each one's name, parser, reason for rejection, and bytes."""
    # One emoji makes Python keep four bytes for each character, and a DEL is four characters in a repr.
    text, nest = '"😀' + "\x7f" * 10**6 + '"', "[" * 100 + "]" * 100
    keys = ",".join(f'"{number:x}":0' for number in range(100_000))
    values = {
        "strings": _list('""'),
        "nulls": _list("null"),
        "objects": _list('{"":{}}'),
        "nests": _list(nest),
        "keys": f"{{{keys}}}",
        "text": text,
        "text in a list": f"[{text}]",
        "nests and text": f"[{_list(nest, 19_000)},{text}]",
    }
    cases = [
        ("numbers", "profile", "length", f'{{"values":{_list("1")},"id":"a"}}'),
        ("strings, no id", "profile", "field", '{"values":' + _list('""', 20_000) + "}"),
        ("text as id", "profile", "id", f'{{"id":{text},"values":[1]}}'),
        ("text as unit", "profile", "unit", f'{{"id":"a","values":[1],"unit":{text}}}'),
        ("text as key", "profile", "unit", f'{{"id":"a","values":[1],{text}:1,"units":"kW"}}'),
        ("other keys", "profile", "size", f"{{{keys}}}"),
        ("text", "number", "number", text),
    ]
    for name, value in values.items():
        cases.append((name, "profile", "number", f'{{"id":"a","values":{value}}}'))
        cases += [(name, kind, "number", f'{{"time":1.7e9,"value":{value}}}') for kind in ("reading", "meter")]
    for kind in ("reading", "meter"):
        cases.append(("text as time", kind, "time", f'{{"time":{text},"value":1}}'))
        cases.append(("text as unit", kind, "unit", f'{{"time":1.7e9,"value":1,"unit":{text}}}'))
        cases.append(("nests as time", kind, "field", f'{{"time":{values["nests"]},"value":1}}'))
    cases += [("depth", kind, "json", "[" * 10**6) for kind in ("profile", "reading", "meter")]
    return [(f"{kind}: {name}", kind, reason, payload.encode()) for name, kind, reason, payload in cases]
