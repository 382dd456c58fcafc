"""Reading a long file of `time,demand_mw` into profiles, against pandas, and against ten times the rows."""

import argparse
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from scripts.benchmarks.timing import STREAMSIZER, medians, report

PANDAS = """
import sys, pandas
table = pandas.read_csv(sys.argv[1])
time = pandas.to_datetime(table.time, utc=True).dt.tz_convert("Europe/Madrid")
table.assign(day=time.dt.date, hour=time.dt.hour).pivot_table(index="day", columns="hour", values="demand_mw")
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="hourly, with ISO stamps that carry offsets")
    path = parser.parse_args().file
    header, *rows = path.read_text().splitlines()
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as larger:
        print(header, file=larger)
        for copy in range(10):
            for row in rows:
                stamp, value = row.split(",")
                print((datetime.fromisoformat(stamp) + timedelta(4400 * copy)).isoformat(), value, sep=",", file=larger)
        larger.flush()
        ours = [[*STREAMSIZER, "profiles", name, "--json"] for name in (str(path), larger.name)]
        once, tenfold, peer = medians([*ours, [sys.executable, "-c", PANDAS, str(path)]], rounds=3)
    print(f"{len(rows)} rows: streamsizer {once:.2f} s, pandas {peer:.2f} s; ten times the rows: {tenfold:.2f} s")
    report("streamsizer / pandas", once / peer, most=1.5)
    report("ten times the rows / once", tenfold / once, most=12)


if __name__ == "__main__":
    main()
