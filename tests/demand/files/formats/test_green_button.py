from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from streamsizer.demand.files.loading import tables_of
from streamsizer.demand.files.options import ReadOptions
from tests.support.formats import (
    HOURS,
    JULY_1,
    block,
    days,
    feed,
    local_time,
    meter_reading,
    notes,
    reading_type,
    refusal,
    usage_point,
)

DIPPING = [100 + 7 * hour % 24 for hour in range(24)]


@pytest.mark.parametrize(
    ("fields", "watts"),
    [({}, 1000), ({"powerOfTenMultiplier": 3}, 1e6), ({"powerOfTenMultiplier": -3}, 1), ({"uom": 38}, 250)],
)
def test_the_reading_type_gives_the_unit(read, fields, watts):
    assert days(read(feed(reading_type(**fields), block([250] * 96, seconds=900))), "W") == {"2024-07-01": [watts] * 24}


def test_each_reading_has_its_own_duration(read):
    document = feed(reading_type(intervalLength=3600), block([60] * 12), block([60] * 24, JULY_1 + 43200, 1800))
    assert days(read(document)) == {"2024-07-01": [60] * 12 + [120] * 12}


def test_days_are_those_of_the_feeds_own_clock(read):
    document = feed(local_time(), reading_type(), block([*DIPPING, 1, 2, 3], JULY_1 + 4 * 3600))
    assert days(read(document)) == {"2024-07-01": DIPPING}
    assert days(read(document, "--timezone", "America/Los_Angeles")) == {"2024-07-01": [*DIPPING[3:], 1, 2, 3]}


@pytest.mark.parametrize(
    ("zone", "clock"),
    [
        ("America/New_York", local_time()),
        ("America/Phoenix", local_time(-25200, "FFFFFFFF", "FFFFFFFF")),
        ("Europe/Madrid", local_time(3600, "3E0E2000", "AE0E3000")),
        ("Australia/Sydney", local_time(36000, "A40E2000", "421E3000")),
    ],
    ids=lambda each: each[:16],
)
def test_the_rules_for_summer_time_agree_with_the_tz_database(zone, clock):
    start = datetime(2024, 3, 1, tzinfo=UTC)
    document = feed(clock, reading_type(), block([1] * 6100, int(start.timestamp())))
    (table,) = tables_of(document.encode(), "feed", ReadOptions())
    assert table.columns[0] == [
        (start + timedelta(hours=n)).astimezone(ZoneInfo(zone)).isoformat() for n in range(6100)
    ]


def test_links_tell_each_blocks_type_and_reverse_flow_is_negative(read):
    document = feed(
        reading_type("/ReadingType/10", flowDirection=19, powerOfTenMultiplier=1),
        reading_type("/ReadingType/1"),
        usage_point(1, "Home"),
        meter_reading(1, 1, "/ReadingType/1"),
        meter_reading(1, 10, "/ReadingType/10", [3] * 24),
    )
    assert "'Home forward Wh', 'Home reverse Wh'" in refusal(read(document))
    assert days(read(document, "--where", "flow=forward")) == {"2024-07-01": HOURS}
    assert days(read(document, "--sum-over", "flow")) == {"2024-07-01": [value - 30 for value in HOURS]}


def test_usage_points_with_one_title_are_told_apart(read):
    points = usage_point(1, "Farm"), usage_point(2, "Farm"), reading_type("/T/1")
    document = feed(*points, meter_reading(1, 1, "/T/1"), meter_reading(2, 1, "/T/1", [5] * 24))
    assert "several series" in refusal(read(document))
    assert days(read(document, "--where", "meter=Farm 2")) == {"2024-07-01": [5] * 24}
    assert days(read(document, "--sum-over", "meter")) == {"2024-07-01": [value + 5 for value in HOURS]}


def test_gas_reactive_energy_registers_and_daily_totals_are_left_out_and_named(read):
    ran = read(
        feed(
            *(usage_point(1, "Power"), usage_point(2, "Gas", service=1)),
            *(reading_type("/T/1"), reading_type("/T/2", uom=73), reading_type("/T/3", accumulationBehaviour=1)),
            *(
                meter_reading(1, 1, "/T/1"),
                meter_reading(1, 2, "/T/2", [1] * 24),
                meter_reading(1, 3, "/T/3", [2] * 24),
            ),
            *(meter_reading(1, 4, "/T/1", [2676], seconds=86400), meter_reading(2, 1, "/T/1", [3] * 24)),
        )
    )
    assert days(ran) == {"2024-07-01": HOURS}
    assert all(part in notes(ran) for part in ("not of electricity", "uom 73", "running total", "a day or more"))


def test_without_links_a_type_applies_to_the_blocks_below_it(read):
    document = feed(reading_type(flowDirection=19), block([5] * 24), reading_type(), block())
    assert days(read(document, "--where", "flow=forward")) == {"2024-07-01": HOURS}


def test_with_counter_a_register_gives_its_differences(read):
    register = block([5000 + 2 * hour for hour in range(25)], JULY_1 - 3600)
    document = feed(reading_type(), block(), reading_type(accumulationBehaviour=1, powerOfTenMultiplier=3), register)
    assert days(read(document, "--counter"), "W") == {"2024-07-01": [2000] * 24}
    assert "no running total" in refusal(read(feed(reading_type(), block()), "--counter"))


def test_a_projected_reading_is_missing(read):
    flag = "<espi:ReadingQuality><espi:quality>12</espi:quality></espi:ReadingQuality>"
    document = feed(reading_type(), block([*HOURS, 7, *HOURS[1:]])).replace("<espi:value>7<", f"{flag}<espi:value>7<")
    assert list(days(read(document))) == ["2024-07-01"]


REFUSED = {
    "no link leads to its ReadingType": feed(reading_type(), reading_type(uom=38), block(), block()),
    "IntervalBlock 2: no link leads": feed(
        reading_type("/T/1"), meter_reading(1, 1, "/T/1"), meter_reading(1, 2, "/T/2", start=JULY_1 + 86400)
    ),
    "no link tells its UsagePoint": feed(usage_point(1, "A"), usage_point(2, "B"), reading_type(), block(), block()),
    "its unit is unknown": feed(block()),
    "uom 169": feed(reading_type(uom=169), block()),
    "--counter": feed(reading_type(accumulationBehaviour=1), block()),
    "of a day or more": feed(reading_type(), block(seconds=86400)),
    "has no duration": feed(reading_type(), block(seconds=0)),
    "not within the years": feed(reading_type(), block(start=JULY_1 * 1000)),
    "<value> is 'x'": feed(reading_type(), block(["x"])),
}


@pytest.mark.parametrize("message", REFUSED)
def test_it_refuses(read, message):
    assert message in refusal(read(REFUSED[message]))
