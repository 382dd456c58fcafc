import csv
import io
import json
import re
from datetime import date, datetime, time

import openpyxl
import pytest

from streamsizer.commitment import Fleet, Schedule
from streamsizer.report.answer.moves import instruction, moves_of, starting_state
from streamsizer.report.answer.phrases import amount, counted, percent_at_most
from streamsizer.report.answer.verdict import is_lacking
from streamsizer.report.page.palette import groups_of
from streamsizer.report.tables import schedule_csv
from streamsizer.report.workbook import schedule_xlsx
from streamsizer.stream.settings import Settings
from tests.support.days import days, write_wide

# Madrid's clock went back at 03:00 on this day.
AUTUMN = [f"2024-10-27T{clock}" for clock in ("01:00+02:00", "02:00+02:00", "02:00+01:00", "03:00+01:00")]


def day_of(runs, before=None):
    """Each run is a string such as 0110, and `before` has the units that are on at the start."""
    units = [
        {"name": name, "zones": [[1, 9]]} | ({} if before is None else {"initial": {"on": name in before}})
        for name in runs
    ]
    ran = [
        {"name": name, "on": [each == "1" for each in run], "power": [int(each) / 3 for each in run]}
        for name, run in runs.items()
    ]
    return Schedule(covers=(1,) * 4, cost=1, lower_bound=1, gap=0, units=ran), Fleet(unit="MW", units=units)


@pytest.mark.parametrize(
    ("runs", "before", "words"),
    [
        ({"A": "0110"}, [], "start A at 06:00, stop it at 18:00."),
        ({"A": "0110"}, ["A"], "stop A at 00:00, start it at 06:00, stop it at 18:00."),
        ({"A": "1111", "B": "1111"}, ["A"], "start B at 00:00."),
        ({"A": "0011"}, None, "stop A at 00:00, start it at 12:00."),
        ({"A": "1111", "B": "0000"}, None, "keep A on all day, with no start or stop."),
        ({"A": "0101", "B": "0100"}, [], "3 starts and 2 stops, the first at 06:00."),
    ],
)
def test_starts_and_stops_count_from_the_state_that_the_day_begins_in(runs, before, words):
    assert instruction(moves_of(*day_of(runs, before), 360, None)) == words


def test_an_hour_that_comes_twice_says_which_it_is():
    schedule, fleet = day_of({"A": "0010"}, [])
    moves = moves_of(schedule, fleet, 60, AUTUMN)
    assert instruction(moves) == "start A at 02:00 (UTC+01:00), stop it at 03:00."
    assert starting_state(moves, None) == "The day starts with no unit on, as the fleet says."
    rows = list(csv.DictReader(schedule_csv(schedule, 60, AUTUMN).splitlines()))
    assert [(row["time"], row["start"]) for row in rows[1:3]] == [("02:00", AUTUMN[1]), ("02:00", AUTUMN[2])]
    book = openpyxl.load_workbook(io.BytesIO(schedule_xlsx(schedule, fleet, 60, AUTUMN, [])))
    assert list(book["Starts and stops"].values)[1] == (datetime(2024, 10, 27, 2), "start", "A", "02:00 (UTC+01:00)")


@pytest.mark.parametrize("name", ["=1+1", "{=SUM(A1)}", "http://a.example/", "<b>A</b>", "<r><t>A</t></r>", "007"])
def test_a_workbook_has_numbers_and_times_and_keeps_names_as_text(name):
    book = openpyxl.load_workbook(io.BytesIO(schedule_xlsx(*day_of({name: "0110"}), 360, None, [("Answer", name)])))
    for cell in (book["Schedule"]["E1"], book["Starts and stops"]["C2"], book["About"]["B1"]):
        assert (cell.value, cell.data_type, cell.hyperlink) == (name, "s", None)
    assert list(book["Schedule"].values)[2] == (1, time(6), 1, 1 / 3, 1 / 3, 1)


def test_numbers_have_the_digits_that_a_person_needs():
    assert [amount(each) for each in (412300.4, 38.8123, 0.000123456, 100.0, -1e-14)] == [
        *("412,300", "38.81", "0.0001235", "100", "0")
    ]
    assert [percent_at_most(gap) for gap in (2.3e-14, 1e-4, 0.012301)] == ["0.01 %", "0.01 %", "1.24 %"]
    assert (counted(1, "guard day"), counted(1200, "day")) == ("1 guard day", "1,200 days")


@pytest.mark.parametrize(
    ("settings", "leading", "lacking"),
    [
        ({"forecast": "feed"}, "2024-07-06", False),
        ({"forecast": "feed"}, "2024-07-05", True),
        ({"forecast": "feed"}, "2024-07-07", True),
        ({"forecast": "feed"}, None, True),
        ({"forecast": "feed", "days": "weekdays"}, "2024-07-05", False),
        ({"forecast": "previous-day"}, "2024-07-05", False),
        ({"forecast": "previous-day"}, "2024-07-04", True),
        ({}, None, False),
    ],
)
def test_which_day_must_have_a_schedule_on_a_friday(settings, leading, lacking):
    assert is_lacking(Settings(**settings), leading, date(2024, 7, 5)) == lacking


def test_900_units_share_a_few_colours_whatever_is_out():
    units = [{"name": f"U{n}", "zones": [[0, 10 + n]]} for n in range(900)]
    groups = groups_of(Fleet(unit="MW", units=units))
    assert len(groups) == 5 and sorted(name for group in groups for name in group.names) == sorted(
        unit["name"] for unit in units
    )
    assert groups_of(Fleet(unit="MW", units=[*units[:-1], units[-1] | {"available": 0}])) == groups


def test_a_caveat_is_said_once(cli, small, tmp_path):
    write_wide(tmp_path / "d.csv", [{"id": f"d{n}", "values": [10 + n] * 4} for n in range(40)])
    ran = cli("replay", "d.csv", *small, "--out", "run")
    for text in (ran.out, (tmp_path / "run" / "report.html").read_text()):
        assert " ".join(text.split()).count("not independent") == 1


def test_an_old_export_leads_with_its_schedule_and_its_report_has_the_journals_time(cli, small, tmp_path):
    flags = "plan", write_wide(tmp_path / "d.csv", days(60)), *small, "--out", "run"
    ran = cli(*flags)
    first, second, *_ = ran.out.splitlines()
    assert first.startswith("Monday 2 March 2020: ") and second.startswith("That day has passed")
    report = (tmp_path / "run" / "report.html").read_text()
    assert (ran.out + ran.err).count("has passed") == report.count("has passed") == 1
    heading = json.loads((tmp_path / "run" / "journal.jsonl").read_text().splitlines()[0])
    made = datetime.fromisoformat(re.search(r"<dd>([\d: -]+) UTC, by", report)[1] + "Z")
    assert 0 <= heading["occasion"]["time"] - made.timestamp() < 60
    assert "60 days, from 2020-01-01 to 2020-02-29" in report
