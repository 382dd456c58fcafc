"""Files that can be taken for what they are not."""

import json
from datetime import timedelta
from itertools import pairwise

import pytest

from tests.support.exports import EXPECTED, HOUR, ZONED, joined, long, mw, times, utc, wide

IN_MW = {"W": 1e-6, "kW": 1e-3, "MW": 1, "GW": 1e3}
QUARTER = HOUR / 4


def in_mw(ran):
    assert ran.status == 0, ran.err
    factor = IN_MW[ran.json["unit"]]
    return {day["id"]: pytest.approx([value * factor for value in day["values"]]) for day in ran.json["profiles"]}


@pytest.mark.parametrize(
    ("header", "per_mw"),
    [
        *((name, 1e6) for name in ("powerW", "Power W", "watts", "W", "peakW", "load [W]")),
        *((name, 1e6 / 4) for name in ("usageWh", "Wh_delivered", "Watt-hours", "energy (W·h)")),
        *((name, 1e3) for name in ("loadkw", "LoadKW", "Мощность кВт", "負荷(ｋＷ)", "kWh/h", "kWel")),  # noqa: RUF001
        *((name, 1e3 / 4) for name in ("usageKwh", "kWhDelivered", "kW-hr", "Kilowattstunden", "[kW h]", "kWh/15min")),
        *((name, 1) for name in ("TOTALMW", "MWe", "负荷(兆瓦)", "Demand (actual) (MW)")),
        *((name, 0.1) for name in ("実績(万kW)", "负荷(万千瓦)")),
        ("実績(万kWh)", 0.1 / 4),
        *((name, 1e3 / 4) for name in ("K Wh", "energy_k_wh")),
        ("Load (TWh)", 1e-6 / 4),
    ],
)
def test_a_unit_is_found_in_a_header(read, header, per_mw):
    assert in_mw(read(long(f"time,{header}", lambda t: f"{t},{mw(t) * per_mw}", 15))) == EXPECTED


@pytest.mark.parametrize(
    "header",
    [
        "load (A)",
        "load_amps",
        "demand [kJ]",
        "load (hp)",
        "load (horsepower)",
        "load [Furlongs]",
        "load (daW)",
        "load (p.u.)",
        "load (mW)",
        "Value (EUR/MWh)",
        "use (kWh/day)",
    ],
)
def test_a_header_with_another_unit_is_refused_until_the_user_names_one(read, header):
    content = long(f"time,{header}", lambda t: f"{t},{mw(t)}")
    assert "not a known one of power or energy" in read(content, "--column", header).err
    assert in_mw(read(content, "--column", header, "--unit", "MW", "--scale", 1)) == EXPECTED


@pytest.mark.parametrize(
    "header", ["Demand (actual)", "Load (net)", "Load (Ontario)", "Load (metered)", "Zone W", "BMW plant", "Kwangju"]
)
def test_a_remark_is_no_unit(read, header):
    assert read(long(f"time,{header}", lambda t: f"{t},{mw(t)}")).json["unit"] == "GW"


def interval(start, length, value):
    return f"{start},{start + length},{value}"


def by_the_hour_then_the_quarter(t):
    if t.day == 13:
        return interval(t, HOUR, mw(t))
    return "\n".join(interval(t + n * QUARTER, QUARTER, mw(t) / 4) for n in range(4))


ZONES = {"north": 0.25, "south": 0.75}
HOURS = joined(["zone", "date", *(f"h{hour}" for hour in range(1, 25))])
EIA = {"respondent": "XYZ", "type": "D", "value-units": "megawatthours"}
READABLE = {
    "a unit column of any name": (long("time,value,Einh.", lambda t: f"{t},{1000 * mw(t)},kW"),),
    "beside the unit of a price": (
        long("time,load,load_unit,price,price_unit", lambda t: f"{t},{1000 * mw(t)},kW,{t.hour},EUR/MWh"),
    ),
    "in a label": (long("time,variable,value", lambda t: f"{t},Consumption (kWh),{1000 * mw(t)}"),),
    "in a title": ("All values in W\n\n" + long("time,value", lambda t: f"{t},{10**6 * mw(t)}"),),
    "in a footer": (long("time,value", lambda t: f"{t},{1000 * mw(t)}") + "All values in kW\n",),
    "a multiplier of one": (long("time,multiplier,load_mw", lambda t: f"{t},1.0,{mw(t)}"),),
    "a multiple in a title": (("単位:万kW\n\n" + long("time,value", lambda t: f"{t},{mw(t) / 10}")).encode("cp932"),),
    "a multiple in GBK": (long("time,负荷(万kW)", lambda t: f"{t},{mw(t) / 10}").encode("gb18030"),),
    "Cyrillic": (long("time,P кВт", lambda t: f"{t},{1000 * mw(t)}").encode("cp1251"),),
    "in cells that change their prefix": (
        long("Time,Power", lambda t: f"{t},{mw(t)} MW" if t.hour % 2 else f"{t},{mw(t) / 1000}GW"),
    ),
    "in the cells of a wide table": (
        wide(HOURS, lambda day, values: joined(["a", day.date(), *(f"{value} MW" for value in values)])),
    ),
    "columns in different units": (
        long("time,a_mw,b_kw,c_mw", lambda t: f"{t},{mw(t) - 5},5000,9"),
        *("--column", "a_mw", "--column", "b_kw"),
    ),
    "intervals of two lengths": (long("start,end,MWh", by_the_hour_then_the_quarter),),
    "ends a second short": (long("from,to,MWh", lambda t: interval(t, QUARTER - timedelta(seconds=1), mw(t) / 4), 15),),
    "ends a minute short": (
        long("DATE,START TIME,END TIME,MWh", lambda t: f"{t:%F,%H:%M},{t:%H}:{t.minute + 14},{mw(t) / 4}", 15),
    ),
    "ends and durations": (long("end,duration_min,MWh", lambda t: f"{t + QUARTER},15,{mw(t) / 4}", 15),),
    "both ends, and --stamps": (long("start,end,MW", lambda t: interval(t, HOUR, mw(t))), "--stamps", "ending"),
    "the EIA's hours in UTC": (
        json.dumps([{"period": f"{utc(t + HOUR):%Y-%m-%dT%H}", "value": mw(t), **EIA} for t in times()]),
        *ZONED,
    ),
    "the EIA's local hours": (
        json.dumps([{"period": f"{t + HOUR:%Y-%m-%dT%H}-05", "value": mw(t), **EIA} for t in times()]),
    ),
    "UTC in a title": ("Times are in UTC\n\n" + long("time,mw", lambda t: f"{utc(t):%F %T},{mw(t)}"), *ZONED),
    "a zone in a column": (
        long("time,timezone,mw", lambda t: f"{t + HOUR},Europe/Athens,{mw(t)}"),
        *ZONED,
        "--stamps",
        "beginning",
    ),
    "wide parts": (
        wide(HOURS, lambda d, v: "\n".join(joined([z, d.date(), *(s * x for x in v)]) for z, s in ZONES.items())),
        *("--sum-over", "zone", "--unit", "MW"),
    ),
}


@pytest.mark.parametrize("kind", READABLE)
def test_it_reads(read, kind):
    assert in_mw(read(*READABLE[kind])) == EXPECTED


def with_total(name, losses=1.0):
    shares = ZONES | {name: losses}
    return long("time,zone,mw", lambda t: "\n".join(f"{t},{zone},{share * mw(t)}" for zone, share in shares.items()))


HALF = HOUR / 2
REFUSED = {
    "holes between intervals of power": (long("start,end,MW", lambda t: interval(t, HALF, mw(t))), "first at 00:30"),
    "holes, with --time-column": (
        long("start,end,MWh", lambda t: interval(t, HALF, 1)),
        "first at 00:30",
        *("--time-column", "start"),
    ),
    "holes, after a plain time": (long("time,end_time,MWh", lambda t: interval(t, HALF, 1)), "first at 00:30"),
    "holes, from and till": (long("From,Till,MWh", lambda t: interval(t, HALF, 1)), "first at 00:30"),
    "an unknown unit in a title": ("Unit,A\n\n" + long("time,load", lambda t: f"{t},5"), "unknown unit 'A'"),
    "an unknown unit under the header": (long("time,load\n,A", lambda t: f"{t},5"), "has the unit 'A'"),
    "a multiplier": (long("time,kWh,Multiplier", lambda t: f"{t},{t.hour % 5},40"), "Apply it with --scale"),
    **{
        f"a factor in {unit}": (long(f"time,load ({unit})", lambda t: f"{t},5"), "is an odd unit")
        for unit in ("0.1 kW", "kW/10", "kW*1000")
    },
    "holes, in one cell": (long("time,MWh", lambda t: f"{t:%F %H:%M} - {t + HALF:%F %H:%M},1"), "first at 00:30"),
    "holes, by the clock": (long("date,time,MWh", lambda t: f"{t:%F,%H:%M}-{t + HALF:%H:%M},1"), "first at 00:30"),
    "holes, by a duration": (long("start,duration,MWh", lambda t: f"{t},1800,{mw(t)}"), "first at 00:30"),
    "intervals that overlap": (long("start,end,MWh", lambda t: interval(t, HOUR, t.minute), 30), "has another value"),
    "an interval that runs backwards": (
        long("start,end,MW", lambda t: interval(t, -HOUR if t.hour == 12 else HOUR, 1)),
        "line 14: the interval does not end after it starts",
    ),
    "a total of two": (with_total("Texas"), "'Texas' is already the total", "--sum-over", "zone"),
    "a total with losses": (with_total("Total", 1.08), "'Total' is already the total", "--sum-over", "zone"),
    "a total among columns": (
        long("time,a,b,c", lambda t: f"{t},{mw(t)},{t.hour + 50},{mw(t) + t.hour + 50}"),
        "'c' is already the total",
        *("--column", "a", "--column", "b", "--column", "c"),
    ),
    "one column twice": (long("time,a,b", lambda t: f"{t},1,2"), "twice", "--column", "a", "--column", "A"),
    "a column with no unit among others": (
        long("time,a_mw,b", lambda t: f"{t},1,2"),
        "do not name units that can be added",
        *("--column", "a_mw", "--column", "b"),
    ),
    "cells against the header": (long("time,load_mw", lambda t: f"{t},5 kW"), "several units"),
    "a cell without the others' unit": (long("time,load", lambda t: f"{t},5{' kW' * (t.hour != 3)}"), "line 5"),
    "thousands in a title": ("In thousands of kW\n\n" + long("time,load", lambda t: f"{t},5"), "--scale"),
    "a wide table on another clock": (
        wide(HOURS, lambda day, values: joined(["a", day.date(), *values])),
        "cannot be made days of Europe/Madrid",
        *("--file-timezone", "UTC", *ZONED),
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_it_refuses(read, kind):
    content, message, *flags = REFUSED[kind]
    ran = read(content, *flags)
    assert (ran.status, ran.out) == (2, "") and message in ran.err, ran.err


def test_a_calendar_that_leaves_no_day_is_warned_of(read):
    assert "Warning: the calendar leaves out every day" in read(long("time,mw", lambda t: f"{t},5"), "--months", 7).err


def test_a_unit_that_overrules_a_title_is_warned_of(read):
    ran = read("Values in kW\n\n" + long("time,load", lambda t: f"{t},{mw(t)}"), "--unit", "MW")
    assert in_mw(ran) == EXPECTED and "though a title names 'kW'" in ran.err


def test_a_flag_with_no_effect_is_warned_of(read):
    ran = read(long("time,mw", lambda t: f"{t}+01:00,{mw(t)}"), *ZONED, "--file-timezone", "UTC")
    assert in_mw(ran) == EXPECTED and "Warning: file.csv: --file-timezone has no effect" in ran.err


@pytest.mark.parametrize("word", ["EMPTY", "unavailable", "Not available"])
def test_a_word_for_a_missing_value_costs_only_its_day(read, word):
    ran = read(long("time,mw", lambda t: f"{t},{word if (t.day, t.hour) == (14, 6) else mw(t)}"))
    assert list(in_mw(ran)) == ["2024-01-13"] and "06:00" in ran.json["skipped"][0]["reason"]


@pytest.mark.parametrize("spelt", ["27.10.2024;{}", "27.10.2024;{}:00", "27.10.2024 {}:00:00"])
def test_hours_2a_and_2b_cost_only_the_day_of_the_clock_change(read, spelt):
    rows = [spelt.format(hour) for hour in (0, 1, "2A", "2B", *range(3, 24))]
    rows += [spelt.replace("27", "28").format(hour) for hour in range(24)]
    header = "Datum;Stunde;MW" if ";" in spelt else "Zeit;MW"
    ran = read("\n".join([header, *(f"{row};{number}" for number, row in enumerate(rows))]))
    assert in_mw(ran) == {"2024-10-28": list(range(25, 49))} and "25 hours" in ran.json["skipped"][0]["reason"]


def test_columns_3a_and_3b_cost_only_the_day_of_the_clock_change(read):
    header = joined(["Date", *(f"Hour {hour}" for hour in (1, 2, "3A", "3B", *range(4, 25)))])
    rows = joined(["2024-10-27", *range(1, 26)]), joined(["2024-10-28", 1, 2, 3, "", *range(4, 25)])
    ran = read("\n".join([header, *rows]), "--unit", "MW")
    assert in_mw(ran) == {"2024-10-28": list(range(1, 25))} and "25 hours" in ran.json["skipped"][0]["reason"]


def test_the_interval_over_a_clock_change_invents_no_hour(read):
    hours = [0, 1, *range(3, 49)]
    stamps = [f"2024-03-31 {hour:02}:00" if hour < 24 else f"2024-04-0{hour // 24} {hour % 24:02}:00" for hour in hours]
    rows = [f"{start},{end},7" for start, end in pairwise(stamps)]
    assert in_mw(read("\n".join(["start,end,MW", *rows]), "--slots", 12)) == {"2024-04-01": [7] * 12}


@pytest.mark.parametrize("flags", [("--column", "wind"), ("--where", "zone=north")])
def test_a_bare_list_has_nothing_to_choose(cli, small, tmp_path, flags):
    (tmp_path / "d.csv").write_text("demand\n" + joined(range(24), "\n"))
    assert cli("solve", "--demand", "d.csv", "--fleet", "fleet.toml", *flags).status == 2
