"""Sound files of each format, for the fuzzer to damage."""

import gzip
import io
import json
from importlib.util import find_spec

from tests.support import formats as write
from tests.support.data import ROOT


def samples() -> dict[str, bytes]:
    texts = {
        "csv": write.hourly(),
        "quoted": write.hourly(values=['"1.234,5"'] * 24).replace(":00,", ":00;").replace("time,", "sep=;\ntime;"),
        "spaced": write.hourly().replace(",", "   "),
        "wide": f"id,{','.join(f'h{hour}' for hour in range(24))}\n2024-07-01,{','.join(map(str, write.HOURS))}\n",
        "json days": json.dumps({"unit": "MW", "profiles": [{"id": "2024-07-01", "values": write.HOURS}]}),
        "json arrays": json.dumps({"time": [write.JULY_1 + 3600 * n for n in range(24)], "load": write.HOURS}),
        "json lines": "\n".join(json.dumps({"t": write.JULY_1 + 3600 * n, "p": {"kw": n}}) for n in range(24)),
        "entsoe": write.entsoe(write.time_series(zone="ES"), write.time_series(write.period({1: 5}), curve="A03")),
        "green button": write.feed(
            write.local_time(),
            write.usage_point(1, "Home"),
            write.reading_type("/T/1", powerOfTenMultiplier=3),
            write.reading_type("/T/2", accumulationBehaviour=1),
            write.meter_reading(1, 1, "/T/1", start=write.JULY_1 + 4 * 3600),
            write.meter_reading(1, 2, "/T/2", [1, 2, 3]),
        ),
        "nem12": write.nem12(
            *(write.channel(), write.meter_day(quality="V"), "400,1,20,S14,,", "400,21,48,A,,"),
            *(write.meter_day(updated="20240702000000"), write.channel("B1", "Wh"), write.meter_day()),
        ),
    }
    found = {name: text.encode() for name, text in texts.items()}
    found |= {path.name: path.read_bytes() for path in sorted((ROOT / "tests/fixtures/files").iterdir())}
    inner = {"a.gz": gzip.compress(found["csv"], mtime=0), "b.zip": write.zipped({"b": write.hourly("2024-07-02")})}
    found["zip"] = write.zipped(inner | {"readme": "Load"}, method=0)
    if find_spec("pyarrow"):
        found["parquet"] = _parquet()
    return found


def _parquet() -> bytes:
    import pyarrow
    from pyarrow import parquet

    times = pyarrow.array([write.JULY_1 + 3600 * hour for hour in range(24)], pyarrow.timestamp("s", "Europe/London"))
    data = io.BytesIO()
    parquet.write_table(pyarrow.table({"time": times, "zone": ["a"] * 24, "mw": write.HOURS}), data, compression="none")
    return data.getvalue()
