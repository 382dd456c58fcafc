import gzip
import io
import json
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest

from tests.support.exports import EXPECTED, HOUR, ZONED, joined, long, mw, times, utc, wide


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


PLAIN = long("time,demand_mw", lambda t: f"{t:%Y-%m-%dT%H:%M}+01:00,{mw(t)}")
RECORDS = [{"time": t.isoformat(), "mw": mw(t)} for t in times()]
READABLE = {
    "plain long": (PLAIN,),
    "plain wide": (wide(joined(["id", *(f"h{h:02}" for h in range(24))]), lambda d, v: joined([d.date(), *v])),),
    "gzip": (gzip.compress(PLAIN.encode()),),
    "utf-16 with tabs": (PLAIN.replace(",", "\t").encode("utf-16"),),
    "newest first": ("\n".join(["time,demand_mw", *PLAIN.splitlines()[:0:-1]]),),
    "no header": (PLAIN.partition("\n")[2],),
    "titles, units row and footer": (
        "Load report\nCreated,2024-02-01 10:00\n\nStamp,Load\n,MW\n"
        + PLAIN.partition("\n")[2]
        + "Total,9\nEnd of report",
    ),
    "header repeated": (PLAIN + PLAIN,),
    "intervals with a forecast": (
        long(
            '"Time (CET/CEST)","Forecast [MW]","Actual [MW]"',
            lambda t: f'"{t:%d.%m.%Y %H:%M} - {t + HOUR / 4:%d.%m.%Y %H:%M}","5","{mw(t)}"',
            15,
        ),
    ),
    "intervals in UTC": (
        long("MTU (UTC),Load (MW)", lambda t: f"{utc(t):%d/%m/%Y %H:%M} - {utc(t + HOUR):%d/%m/%Y %H:%M},{mw(t)}"),
        *ZONED,
    ),
    "clock intervals": (long("Date;Time;MW", lambda t: f"{t:%d.%m.%y};{t:%H:%M}-{t + HOUR:%H:%M};{mw(t)}"),),
    "German energy": (
        long(
            "Datum;Anfang;Ende;Last [MWh]",
            lambda t: f"{t:%d.%m.%Y;%H:%M};{t + HOUR / 4:%H:%M};{mw(t) / 4}".replace(
                f"{mw(t) / 4}", f"{mw(t) / 4}".replace(".", ",")
            ),
            15,
        ).encode("cp1252"),
    ),
    "thousands dots": (long("Zeit;MW", lambda t: f"{t:%d.%m.%Y %H:%M};{mw(t) // 1000}.{mw(t) % 1000:03},0"),),
    "start and end with month names": (
        long(
            "Start date;End date;Grid load [MWh]",
            lambda t: f"{t:%b %d, %Y %I:%M %p};{t + HOUR:%b %d, %Y %I:%M %p};{mw(t):,.2f}",
        ),
    ),
    "ends, by shape": (
        long(
            "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP", lambda t: f"TAS1,{t + HOUR / 12:%Y/%m/%d %H:%M:%S},{mw(t)},70.1", 5
        ),
    ),
    "ends, as told": (long("time,mw", lambda t: f"{t + HOUR},{mw(t)}"), "--stamps", "ending"),
    "24:00": (long("Hour,Load", lambda t: f"{t:%m/%d/%Y} {t.hour + 1:02}:00,{mw(t)}"),),
    "00:00 closing its date": (long("Date,Time,Load", lambda t: f"{t:%Y-%m-%d},{t + HOUR:%H:%M},{mw(t)}"),),
    "hours 1 to 24": (long("\\\\Report,,\nDate,Hour,Demand", lambda t: f"{t.date()},{t.hour + 1},{mw(t)}"),),
    "hours in another language": (long("Päivä,Tunti,Kulutus", lambda t: f"{t:%d.%m.%Y},{t.hour},{mw(t)}"),),
    "settlement periods": (
        long(
            "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND",
            lambda t: f"{t:%d-%b-%y},{2 * t.hour + t.minute // 30 + 1},{mw(t)}".upper(),
            30,
        ),
    ),
    "hour and quarter": (
        long("Date,Hour,Interval,Load", lambda t: f"{t:%Y%m%d},{t.hour + 1},{t.minute // 15 + 1},{mw(t)}", 15),
    ),
    "year, month, day": (
        long("Year,Month,Day,Period,Load", lambda t: f"{t.year},{t.month},{t.day},{t.hour + 1},{mw(t)}"),
    ),
    "epoch": (long("timestamp,value", lambda t: f"{utc(t).timestamp() * 1000:.0f},{mw(t)}"), *ZONED),
    "naive UTC": (long("time,value", lambda t: f"{utc(t):%Y-%m-%d %H:%M},{mw(t)}"), *ZONED, "--file-timezone", "UTC"),
    "UTC beside local, summed": (
        long(
            "datetime_beginning_utc,datetime_beginning_ept,zone,mw",
            lambda t: "\n".join(
                f"{t + 5 * HOUR:%-m/%-d/%Y %-I:%M:%S %p},{t:%-m/%-d/%Y %-I:%M:%S %p},{zone},{part}"
                for zone, part in (("AE", 7), ("BC", mw(t) - 7))
            ),
        ),
        "--sum-over",
        "zone",
    ),
    "a zone column": (
        long(
            '"Time Stamp","Time Zone","Name","PTID","Load"',
            lambda t: "\n".join(
                f'"{t:%m/%d/%Y %H:%M:%S}","EST","{name}",{n},{mw(t) + n}' for n, name in enumerate(["N.Y.C.", "WEST"])
            ),
            5,
        ),
        "--where",
        "name=n.y.c.",
    ),
    "every other row blank": (
        long(
            "Périmètre\tDate\tHeures\tConsommation\tPrévision J-1\t",
            lambda t: f"France\t{t:%Y-%m-%d\t%H:%M}\t{'' if t.minute % 30 else mw(t)}\t9\t",
            15,
        ).encode("latin-1"),
    ),
    "ten thousand kW": (
        long("2024/1/15 5:40 UPDATE\n\nDATE,TIME,実績(万kW)", lambda t: f"{t:%Y/%-m/%-d,%-H:%M},{mw(t) / 10}").encode(
            "cp932"
        ),
        "--scale",
        10,
        "--unit",
        "MW",
    ),
    "jitter": (long("time,mw", lambda t: f"{t + timedelta(seconds=(t.minute * 7 + t.hour) % 9 - 3)},{mw(t)}", 10),),
    "wide with ending clocks": (
        wide(
            joined(["Fecha", *(f"{h + 1:02}:00" for h in range(24))], ";"),
            lambda d, v: joined([f"{d:%d/%m/%Y}", *v], ";"),
        ),
    ),
    "wide with numbered columns": (
        wide(
            "Title\n" + joined(["year", "month", "day", *range(1, 26)]),
            lambda d, v: joined([d.year, d.month, d.day, *v, ""]),
        ),
    ),
    "wide quarter hours, backwards": (
        wide(
            joined([*(f"p{p}" for p in range(96, 0, -1)), "date"]),
            lambda d, v: joined([*(x for x in v[::-1] for _ in range(4)), d.date()]),
        ),
    ),
    "ends without a colon": (long("Date,Hour Ending,Load", lambda t: f"{t.date()},{t + HOUR:%H%M},{mw(t)}"),),
    "hour 0 closing its date": (long("Date,Hour,Load", lambda t: f"{t.date()},{(t + HOUR).hour},{mw(t)}"),),
    "hour and minute of ends": (
        long("Date,Hour,Minute,Load", lambda t: f"{t + HOUR / 4:%Y-%m-%d,%-H,%-M},{mw(t)}", 15),
        "--stamps",
        "ending",
    ),
    "a type beside the value": (long("time,LOAD_TYPE,MW", lambda t: f"{t},0,{mw(t)}"),),
    "JSON Lines": ("\n".join(map(json.dumps, RECORDS)),),
    "nested JSON": (
        json.dumps(
            {
                "included": [
                    {
                        "type": kind,
                        "attributes": {
                            "last-update": "2024-02-01T00:00:00",
                            "values": [
                                {"value": mw(t) + n, "percentage": 0.3, "datetime": t.isoformat()} for t in times()
                            ],
                        },
                    }
                    for n, kind in enumerate(["real", "planned"])
                ]
            }
        ),
        "--where",
        "type=real",
    ),
    "JSON arrays": (
        json.dumps({"unix_seconds": [int(utc(t).timestamp()) for t in times()], "load": list(map(mw, times()))}),
        *ZONED,
    ),
    "JSON pairs": (json.dumps({"series": [[int(utc(t).timestamp() * 1000), mw(t)] for t in times()]}), *ZONED),
    "JSON profiles": (
        json.dumps({"unit": "MW", "profiles": [{"id": day, "values": v} for day, v in EXPECTED.items()]}),
    ),
    "xlsx": (
        workbook(notes=[["About"]], data=[["Report"], [], ["Time", "Load (MW)"], *([t, mw(t)] for t in times())]),
    ),
    "xlsx date and time": (workbook(data=[["Date", "Time", "MW"], *([t.date(), t.time(), mw(t)] for t in times(30))]),),
}


def days_of(ran):
    assert ran.status == 0, ran.err
    return {day["id"]: pytest.approx(day["values"]) for day in ran.json["profiles"]}


@pytest.mark.parametrize("kind", READABLE)
def test_it_reads(read, kind):
    assert days_of(read(*READABLE[kind])) == EXPECTED


def zipped(name, content):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return data.getvalue()


ZONES = long(
    "time,zone,mw", lambda t: "\n".join(f"{t},{z},{v}" for z, v in zip("ABCT", (1, 2, mw(t), mw(t) + 3), strict=True))
)
REFUSED = {
    "two columns": (
        long("time,north,south", lambda t: f"{t},{mw(t)},{t.hour}"),
        "'north', 'south'. Choose one with --column",
    ),
    "a blank demand beside another number": (long("time,demand,other", lambda t: f"{t},-,{mw(t)}"), "--column"),
    "day or month": (PLAIN.replace("2024-01-13T", "01/02/2024 ").replace("2024-01-14T", "02/02/2024 "), "--date-order"),
    "dates damaged by a spreadsheet": (PLAIN.replace("2024-01-13T", "13/01/2024 "), "is not written as the other"),
    "40.328": (long("time;mw", lambda t: f"{t};40.328"), "can mean 40.328 or 40328"),
    "unquoted decimal commas": (long("time,mw", lambda t: f"{t},31,4"), "line 2: there are more values"),
    "text for a number": (
        PLAIN.replace(",2305", ',"31,4 GW"'),
        "line 7: '31,4 GW' is not a number in column 'demand_mw'",
    ),
    "text in the first row": (PLAIN.replace(",2300", ",oops"), "line 2: 'oops' is not a number"),
    "infinity": (PLAIN.replace(",2305", ",inf"), "line 7"),
    "a date that does not exist": (PLAIN.replace("01-13T05", "02-30T05"), "line 7"),
    "some stamps without offset": (PLAIN.replace("T05:00+01:00", "T05:00"), "has no UTC offset"),
    "hourly stamps that may be ends": (long("time,mw", lambda t: f"{t + HOUR},{mw(t)}"), "--stamps ending"),
    "several series": (ZONES, "--where 'zone=A'"),
    "a total among the parts": (ZONES, "'T' is already the total", "--sum-over", "zone"),
    "twelve-hour clock without AM and PM": (
        long("time,mw", lambda t: f"{t:%Y-%m-%d %I:%M},{mw(t)}"),
        "has another value",
    ),
    "too coarse": (PLAIN, "cannot fill 48 slots", "--slots", 48),
    "two units": (PLAIN, "names the unit MW, but --unit says kW", "--unit", "kW"),
    "an odd unit": (PLAIN.replace("demand_mw", "demand (10 MW)"), "--scale"),
    "an hour short": (
        wide(joined(["id", *(f"h{h}" for h in range(23))]), lambda d, v: joined([d.date(), *v[:23]])),
        "a row has 23 values",
    ),
    "two sheets": (workbook(a=[[t, 1] for t in times()], b=[[t, 2] for t in times()]), "--sheet"),
    "wind beside a load forecast": (
        long("Time,Load Forecast MW,Wind MW", lambda t: f"{t},{mw(t)},{t.hour}"),
        "--column",
    ),
    "a header on another clock": (long("Time (EST),MW", lambda t: f"{t},{mw(t)}"), "--file-timezone", *ZONED),
    "UTC ends beside local hours": (
        long("UTC time,Date,Hour,D", lambda t: f"{utc(t + HOUR):%Y-%m-%d %H:%M},{t.date()},{t.hour + 1},{mw(t)}"),
        "--stamps ending",
        *ZONED,
    ),
    "empty": ("", "is empty"),
    "only a header": ("time,mw\n", "no rows of data"),
    "broken JSON": ('[{"time": ', "broken JSON"),
    "deep JSON": ("[" * 100_000 + "]" * 100_000, "nested deeper"),
    "a cut gzip": (gzip.compress(PLAIN.encode())[:-20], "damaged gzip"),
    "a gzip bomb": (gzip.compress(bytes(2**20)) * 300, "limit of 256 MiB"),
    "a far-off cell": (zipped("xl/worksheets/sheet1.xml", '<c r="XFD1048576"/>'), "spans more than the limit"),
    "too many slots": (PLAIN, "--slots: input should be less than or equal to 1440", "--slots", 10**9),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_it_refuses(read, kind):
    content, message, *flags = REFUSED[kind]
    ran = read(content, *flags)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_a_day_with_a_missing_reading_is_skipped_and_named(read):
    ran = read(PLAIN.replace(",2305", ",N/A"))
    assert list(days_of(ran)) == ["2024-01-14"]
    assert [(day["id"], "05:00" in day["reason"]) for day in ran.json["skipped"]] == [("2024-01-13", True)]


def test_a_day_that_lost_three_readings_in_four_is_not_taken_for_an_hourly_one(read):
    rows = (f"{t},{mw(t)}" for t in times(15) if t.day == 13 or t.minute == 0)
    assert list(days_of(read("\n".join(["time,mw", *rows])))) == ["2024-01-13"]


def test_mean_peak_and_slots(read):
    content = long("time,kWh", lambda t: f"{t},{t.minute}", 10)
    assert days_of(read(content))["2024-01-13"] == [25 * 6] * 24
    assert days_of(read(content, "--resample", "peak", "--slots", 48))["2024-01-13"] == [20 * 6, 50 * 6] * 24
    # A quarter hour takes one step of ten minutes and half of the next.
    assert days_of(read(content, "--slots", 96))["2024-01-13"] == [20, 100, 200, 280] * 24


def test_overlapping_files_count_once_and_conflicts_are_named(cli, tmp_path):
    header, *rows = PLAIN.splitlines()
    (tmp_path / "a").write_text("\n".join([header, *rows[:40]]))
    (tmp_path / "b").write_text("\n".join([header.replace("mw", "kw"), *(row + "000" for row in rows[10:])]))
    assert days_of(cli("profiles", "b", "a", "--json"))["2024-01-13"] == [1000 * v for v in EXPECTED["2024-01-13"]]
    (tmp_path / "c").write_text("\n".join([header, *rows[10:]]).replace(",2312", ",1"))
    assert cli("profiles", "a", "c", "--json").json["skipped"] == [
        {"id": "2024-01-13", "reason": "has conflicting values for 12:00"}
    ]


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(PLAIN.encode())))
    assert days_of(cli("profiles", "-", "--json")) == EXPECTED


def test_calendars(read):
    january = "\n".join(f"{datetime(2023, 1, 1) + hour * HOUR},1" for hour in range(40 * 24))
    taken = days_of(read(january, "--days", "weekdays", "--months", 1, "--holidays", "ES"))
    assert len(taken) == 22 - 1 and "2023-01-06" not in taken


@pytest.mark.parametrize(
    "content",
    [
        joined(range(24)),
        "demand\n" + joined(range(24), "\n"),
        "hour,mw\n" + "\n".join(f"{h + 1},{h}" for h in range(24)),
    ],
)
def test_solve_takes_a_bare_row_or_column(cli, small, tmp_path, content):
    (tmp_path / "d.csv").write_text(content)
    assert cli("solve", "--demand", "d.csv", "--fleet", "fleet.toml", "--json").json["schedule"]["covers"] == [
        *range(24)
    ]


def test_stamps_in_mixed_offsets_need_a_time_zone(read):
    mixed = long("time,mw", lambda t: f"{t + HOUR}+02:00,{mw(t)}" if 8 < t.hour < 12 else f"{t}+01:00,{mw(t)}")
    assert "several UTC offsets" in read(mixed).err
    assert days_of(read(mixed, *ZONED)) == EXPECTED
