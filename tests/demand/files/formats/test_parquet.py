import io
import sys
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support.formats import HOURS, days, refusal

WALL = [datetime(2024, 7, 1, hour) for hour in range(24)]
IN_MADRID = [(moment - timedelta(hours=2)).replace(tzinfo=UTC) for moment in WALL]


def parquet(**columns):
    data = io.BytesIO()
    pq.write_table(pa.table(columns), data, row_group_size=max(10, len(columns["mw"]) // 3))
    return data.getvalue()


TIMES = {
    "naive": {"time": WALL},
    "a named zone": {"time": pa.array(IN_MADRID, pa.timestamp("ns", "Europe/Madrid"))},
    "a fixed offset": {"time": pa.array(IN_MADRID, pa.timestamp("ms", "+02:00"))},
    "date and time": {"date": [date(2024, 7, 1)] * 24, "time": [time(hour) for hour in range(24)]},
    "text, beside a list": {"time": list(map(str, WALL)), "tags": [[1, 2]] * 24},
}


@pytest.mark.parametrize("kind", TIMES)
def test_stamps_keep_their_clock(read, kind):
    assert days(read(parquet(**TIMES[kind], mw=HOURS)), "MW") == {"2024-07-01": HOURS}


def test_utc_stamps_follow_the_timezone(read):
    assert days(read(parquet(time=IN_MADRID, mw=HOURS), "--timezone", "Europe/Madrid")) == {"2024-07-01": HOURS}


@pytest.mark.parametrize("values", [pa.array([40.328] * 24, pa.float32()), [40.328] * 24, [Decimal("40.328")] * 24])
def test_a_typed_number_has_no_doubtful_decimal_mark(read, values):
    assert read(parquet(time=WALL, mw=values)).json["profiles"][0]["values"] == [40.328] * 24


def test_a_null_is_missing(read):
    assert "missing 1 of 24" in refusal(read(parquet(time=WALL, mw=[*HOURS[:23], None])))


def test_what_pandas_writes(read):
    pandas = pytest.importorskip("pandas")
    indexed = pandas.DataFrame({"mw": HOURS}, pandas.date_range("2024-07-01", periods=24, freq="h", tz="Asia/Tokyo"))
    numbered = pandas.DataFrame({"time": WALL, "power": HOURS}, [n * n for n in range(24)])
    wide = pandas.DataFrame([HOURS], pandas.to_datetime(["2024-07-01"]), [f"h{hour:02}" for hour in range(24)])
    for frame in (indexed, numbered, wide):
        assert days(read(frame.to_parquet())) == {"2024-07-01": HOURS}


def test_the_size_limit_holds_once_decoded(read):
    text = pa.DictionaryArray.from_arrays([0] * 3000, ["x" * 100_000])
    content = parquet(mw=[1] * 3000, remark=text)
    assert len(content) < 2**20 and "limit of 256 MiB" in refusal(read(content))
    assert "limit of 256 MiB" in refusal(read(parquet(mw=pa.nulls(17_000_000))))


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", "PLAIN"])
def test_text_in_any_encoding(read, encoding):
    data, table = io.BytesIO(), pa.table({"time": list(map(str, WALL)), "mw": HOURS})
    pq.write_table(table, data, use_dictionary=False, column_encoding={"time": encoding})
    assert days(read(data.getvalue())) == {"2024-07-01": HOURS}


def test_a_cut_file_is_refused(read):
    assert "cannot be read as Parquet" in refusal(read(parquet(time=WALL, mw=HOURS)[:-50]))


def test_without_pyarrow_the_extra_is_named(read, monkeypatch):
    content = parquet(time=WALL, mw=HOURS)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "streamsizer[parquet]" in refusal(read(content))
