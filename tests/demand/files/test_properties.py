import json
import random
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamsizer.demand.files.loading import tables_of
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.reader import read_days
from streamsizer.demand.profile import DemandError
from streamsizer.stream.faults import Rejected
from streamsizer.stream.input.payloads import parse_profile
from tests.demand.files.test_files import READABLE

STAMPS = ["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d-%b-%y %H:%M", "%Y%m%d%H%M"]
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5) | st.just("2024-01-01T10:00:00Z"),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["id", "values", "unit", "time", "value", "columns"]), inner, max_size=4)
    ),
    max_leaves=15,
)


def read(data):
    return read_days(tables_of(data, "file", ReadOptions()), ReadOptions())


@settings(max_examples=200)
@given(
    st.sampled_from(STAMPS),
    st.sampled_from(",;\t|"),
    st.sampled_from([".,", ",.", ", ", ".'"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from([5, 15, 60]),
    st.dates(datetime(2000, 1, 1).date(), datetime(2030, 1, 1).date()),
    st.integers(0, 2**32),
)
def test_any_spelling_is_read_right_or_refused_with_its_flag(stamp, separator, marks, encoding, step, day, seed):
    values = np.random.default_rng(seed).uniform(-2000, 50_000, size=2 * 1440 // step).round(2)
    start, swap = datetime(day.year, day.month, day.day), str.maketrans(".,", marks)
    rows = [
        f'{start + timedelta(minutes=step * n):{stamp}}{separator}"{f"{v:,.2f}".translate(swap)}"'
        for n, v in enumerate(values)
    ]
    random.Random(seed).shuffle(rows)
    try:
        days = read("\r\n".join([f"Time{separator}Demanda eléctrica", *rows]).encode(encoding))
    except DemandError as error:
        assert "--date-order" in str(error) and ("/" in stamp or "%y" in stamp)
    else:
        assert [profile.id for profile in days.profiles] == [str(day), str(day + timedelta(1))]
        assert np.ravel([p.values for p in days.profiles]) == pytest.approx(values.reshape(48, -1).mean(axis=1))


@settings(max_examples=1500)
@given(st.sampled_from(list(READABLE)), st.integers(0, 2**32))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(kind, seed):
    content, rng = READABLE[kind][0], random.Random(seed)
    data = bytearray(content if isinstance(content, bytes) else content.encode())
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(len(data), rng.choice([60, 200, 10**6])))
        data[at : at + rng.choice([0, 1, 9, 99])] = rng.choice(
            [b"", b",", b";", b"\n", b'"', b"9" * 30, b"-", b":", b"\xff", "²".encode()]
        )
    with suppress(DemandError):
        assert all(np.isfinite(day.values).all() and day.values.size == 24 for day in read(bytes(data)).profiles)


@settings(max_examples=500)
@given(JSON.map(json.dumps).map(str.encode) | st.binary(max_size=40))
def test_any_payload_is_finite_or_rejected(payload):
    with suppress(Rejected):
        assert np.isfinite(parse_profile(payload)[0].values).all()
    with suppress(DemandError):
        assert all(day.values.size == 24 for day in read(payload).profiles)


@given(st.lists(st.floats(-1e15, 1e15), max_size=30))
def test_a_profile_keeps_every_digit(values):
    assert parse_profile(json.dumps({"id": "a", "values": values}).encode())[0].values.tolist() == values
