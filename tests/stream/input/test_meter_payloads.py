import json
import math
import os
import random
from contextlib import suppress

import pytest

from streamsizer.stream.faults import Rejected
from streamsizer.stream.input.meter_payloads import MeterFormat, parse_meter, parse_number
from streamsizer.stream.input.payloads import Reading, on_clock, parse_outage, parse_profile, parse_readings
from streamsizer.stream.input.senml import SenmlFormat, parse_senml

T, NOW = 1719828900, 1719830000.0


def outcome(parse, document, form, now=NOW):
    try:
        parsed = parse(json.dumps(document).encode(), form, now)
    except Rejected as fault:
        return fault.reason
    return [each.reason if isinstance(each, Rejected) else (each.wall, each.value, each.unit) for each in parsed]


METERS = [
    ({"power": 900}, MeterFormat("arrival", ("power",)), [(NOW, 900, None)]),
    ({"Power": [300, 310, 290]}, MeterFormat("arrival", ("Power",)), [(NOW, 900, None)]),
    ({"time": T, "a": "300", "b": [310, 290]}, MeterFormat(value_fields=("a", "b")), [(T, 900, None)]),
    ({"time": T, "a": 300}, MeterFormat(value_fields=("a", "b")), ["field"]),
    ({"time": T, "value": [300, None]}, MeterFormat(), ["number"]),
    ({"time": T, "value": []}, MeterFormat(), ["number"]),
    ({"time": T, "value": True}, MeterFormat(), ["number"]),
    ({"time": T, "value": 90, "unit": "kW"}, MeterFormat(scale=10, own_unit=True), [(T, 900, "kW")]),
    ({"time": T, "value": 9, "unit": "hW"}, MeterFormat(scale=100, own_unit=True), [(T, 900, None)]),
    ({"time": T, "value": 9, "unit": "hW"}, MeterFormat(scale=100), ["unit"]),
    ({"time": T, "p": {"v": 900, "Unit": "W"}}, MeterFormat(value_fields=("p.v",)), [(T, 900, "W")]),
    ({"time": T, "p": {"v": 900, "unit": "A"}}, MeterFormat(value_fields=("p.v",)), ["unit"]),
    ({"unit": "W", "data": [{"time": T, "value": 900}, {"value": 1}]}, MeterFormat(), [(T, 900, "W"), "field"]),
    ([{"value": 1}, {"value": 2}], MeterFormat("arrival"), "time"),
    ({"time": T, "value": 1, "site": "B"}, MeterFormat(where=("site!=b",)), []),
    ({"time": T, "value": 1}, MeterFormat(where=("site=a",)), ["field"]),
    ({"time": T, "value": 900}, MeterFormat(where=("site=a",), shares_where=True), [(T, 900, None)]),
]
PACKS = [
    ([{"n": "p", "u": "W", "v": 900}, {"n": "v", "u": "V", "v": 230}], SenmlFormat(), [(NOW, 900, "W")]),
    ([{"bn": "m:p", "bu": "kW", "t": -60, "v": 1}, {"v": 2}], SenmlFormat(), [(NOW - 60, 1, "kW"), (NOW, 2, "kW")]),
    ([{"bt": T, "bv": 800, "bu": "W", "v": 100}, {"t": 5, "v": -1}], SenmlFormat(), [(T, 900, "W"), (T + 5, 799, "W")]),
    ([{"n": "e", "t": T, "u": "J", "v": 3_240_000}], SenmlFormat(), [(T, 900, "Wh")]),
    ([{"n": "p", "t": T, "u": "W", "v": 5, "s": 3_240_000}], SenmlFormat(counter=True), [(T, 900, "Wh")]),
    ([{"n": "p", "u": "W", "v": 5}, {"n": "e", "u": "kWh", "v": 9}], SenmlFormat(counter=True), [(NOW, 9, "kWh")]),
    (
        [{"bn": "m:", "n": "a", "u": "W", "v": 90}, {"n": "b", "u": "W", "v": 1}],
        SenmlFormat(("m:a",), 10),
        [(NOW, 900, "W")],
    ),
    ([{"n": "a", "u": "W", "v": 1}, {"n": "b", "u": "W", "v": 1}], SenmlFormat(), "field"),
    ([{"bn": "x:", "n": "a", "v": 1}, {"bn": "y:", "n": "a", "v": 1}], SenmlFormat(("a",)), ["field"]),
    ([{"n": "a", "u": "W", "v": 1}], SenmlFormat(("a", "b")), ["field"]),
    ([{"n": "a", "u": "VA", "v": 1}], SenmlFormat(("a",)), ["unit"]),
    ([{"n": "a", "u": "W", "v": 1, "factor_": 10}], SenmlFormat(), "field"),
    ([{"n": "a", "u": "W", "v": 1, "bver": 11}], SenmlFormat(), "field"),
    ([{"n": "a", "u": "W", "v": 1, "t": 1000 * T}], SenmlFormat(), ["time"]),
]


@pytest.mark.parametrize(("document", "form", "expected"), METERS)
def test_a_meters_own_json(document, form, expected):
    assert outcome(parse_meter, document, form) == expected


@pytest.mark.parametrize(("pack", "form", "expected"), PACKS)
def test_a_senml_pack(pack, form, expected):
    assert outcome(parse_senml, pack, form) == expected


def test_a_retained_pack_counts_only_with_absolute_times():
    pack = [{"n": "p", "u": "W", "v": 1}, {"n": "p", "u": "W", "v": 2, "t": T}]
    assert outcome(parse_senml, pack, SenmlFormat(), now=None) == ["time", (T, 2, "W")]


ODD = [
    None,
    True,
    0,
    -1,
    1e308,
    10**400,
    math.nan,
    math.inf,
    2**28,
    T,
    "",
    "1e999",
    "²",
    "\ud800",
    "W",
    "J",
    "9" * 5000,
]
ODD += [[], {}, [[]], "2024-07-01T10:00:00+14:00", "2199-12-31 24:00", "0001-01-01T00:00", "2024-03-31T02:30"]
KEYS = ["time", "value", "unit", "values", "id", "from", "to", "bn", "bt", "bv", "bs", "bver", "n", "u", "t", "v", "s"]
OTHERS = [{"id": "a", "values": [1, 2]}, {"unit": "A", "from": T}, [{"time": T, "value": 1}], 31.5]


def mutated(document, rng):
    if rng.random() < 0.08:
        return rng.choice(ODD)
    if isinstance(document, list):
        return [mutated(item, rng) for item in document * rng.choice([1, 1, 2])]
    if isinstance(document, dict):
        extra = {rng.choice(KEYS): rng.choice(ODD)} if rng.random() < 0.3 else {}
        return {key: mutated(value, rng) for key, value in document.items() if rng.random() > 0.05} | extra
    return document


def test_any_damaged_payload_is_finite_or_rejected():
    """For a long run, set STREAMSIZER_FUZZ_ROUNDS."""
    rng = random.Random(13)
    for _ in range(int(os.environ.get("STREAMSIZER_FUZZ_ROUNDS", 2000))):
        (document, meter, _), (pack, senml, _) = rng.choice(METERS), rng.choice(PACKS)
        data = bytearray(json.dumps(mutated(rng.choice([document, pack, rng.choice(OTHERS)]), rng)).encode())
        if rng.random() < 0.2:
            at = rng.randrange(len(data))
            data[at : at + rng.randrange(3)] = rng.choice([b"", b"[", b'"', b"\xff", b"e9", b"-", b"[0," * 4000])
        payload, parsed = bytes(data), []
        for parse, *more in [
            (parse_meter, meter, NOW),
            (parse_senml, senml, NOW),
            (parse_number, NOW, 2),
            (parse_readings,),
        ]:
            with suppress(Rejected):
                parsed += on_clock(parse(payload, *more), "Europe/Madrid")
        assert all(math.isfinite(each.wall + each.value) for each in parsed if isinstance(each, Reading)), payload
        for parse in (parse_profile, parse_outage):
            with suppress(Rejected):
                parse(payload)
