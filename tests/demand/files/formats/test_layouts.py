"""Dates as headings, and several tables in one file."""

import pytest

from tests.support.formats import HOURS, days, hourly, refusal

SECOND = [value + 50 for value in HOURS]
BOTH = {"2024-07-13": HOURS, "2024-07-14": SECOND}
SOLAR = hourly(values=[3] * 24, header="time,solar_mw")
SUMMARY = "Peak,At\n123,23:00\n"


def headed(heading, row, top=""):
    lines = [top]
    for day, values in ((13, HOURS), (14, SECOND)):
        lines += [heading.format(day=day), *(row.format(h=h, he=h + 1, v=v) for h, v in enumerate(values))]
    return "\n".join(lines) + "\n"


HEADINGS = {
    "in their own column": headed("07/{day}/2024,,", ",{he},{v}", "Day,Hour,MW"),
    "in the hours' column": headed("{day}.07.2024", "{h:02}:00;{v}", "Zeit;MW"),
    "above a repeated header": headed("\nDate: 2024-07-{day}\nHour,MW", "{he},{v}"),
    "with a label beside them": headed("Date,2024-07-{day}", "{he},{v}", "Hour,MW"),
    "cut at their commas": headed("Saturday, July {day}, 2024", "{he},{v}", "Hour,MW"),
    "with a remark": headed("2024-07-{day},,,holiday", ",{he},{v},", "Day,Hour,MW,Remarks"),
    "with a last row of totals": headed("2024-07-{day},,", ",{he},{v}", "Day,Hour,MW") + "Total,600,6552\n",
    "compact": headed("202407{day}", "{he},{v}", "Hour,MW"),
    "with totals": headed("2024-07-{day},,", ",{he},{v}", "Day,Hour,MW").replace(",24,123\n", ",24,123\n,Total,2676\n"),
    "in a day's first row": headed("2024-07-{day}", ",{he},{v}", "Date,Hour,MW").replace("\n,1,", ",1,"),
}


@pytest.mark.parametrize("kind", HEADINGS)
def test_a_date_that_is_written_once_holds_for_its_day(read, kind):
    assert days(read(HEADINGS[kind]), "MW") == BOTH


def test_no_row_is_given_a_date_that_is_not_its_own(read):
    content = HEADINGS["in their own column"]
    assert "line 2: the row has no date" in refusal(read(content.replace("07/13/2024,,\n", "")))
    assert "07/34/2024" in refusal(read(content.replace("07/14", "07/34")))
    assert "line 27" in refusal(read(content.replace("07/14", "07/1x")))
    assert "line 3: 'x' is not an hour" in refusal(read(content.replace(",1,100", ",x,100")))
    printed = "Printed: 2024-08-01\nHour,MW\n" + "".join(f"{hour + 1},5\n" for hour in range(24))
    assert "no date" in refusal(read(printed))


def test_a_date_above_rows_with_their_own_is_a_title(read):
    parts = "2024-08-01\nYear,Month,Day,Hour,MW\n" + "".join(f"2024,7,1,{h + 1},{v}\n" for h, v in enumerate(HOURS))
    for content in (parts, "2024-08-01\n" + hourly()):
        assert days(read(content)) == {"2024-07-01": HOURS}


@pytest.mark.parametrize("gap", ["", "\n", "\nNext table\n"])
def test_of_several_tables_the_column_chooses(read, gap):
    content = gap.join([SUMMARY, SOLAR, SUMMARY, hourly()])
    message = refusal(read(content))
    assert "'solar_mw'" in message and "'demand_mw'" in message and "--column" in message
    assert days(read(content, "--column", "demand")) == {"2024-07-01": HOURS}
    assert days(read(content, "--column", "solar_mw")) == {"2024-07-01": [3] * 24}
    assert "no table has --column 'wind'" in refusal(read(content, "--column", "wind"))


def test_the_only_table_that_holds_days_needs_no_flag(read):
    peaks = "Date,Time,Peak (GW)\n" + "".join(f"2024-06-{day:02},14:00,9\n" for day in range(1, 31))
    assert days(read("\n".join([peaks, hourly(), SUMMARY])), "MW") == {"2024-07-01": HOURS}


def test_a_repeated_header_goes_on_with_its_table(read):
    content = "\n".join([hourly("2024-07-13"), SOLAR, "Page 2", hourly("2024-07-14", SECOND)])
    assert days(read(content, "--column", "demand_mw")) == BOTH


def test_a_table_is_not_read_in_the_unit_of_another(read):
    first, second = (hourly(day, header="time,load") for day in BOTH)
    assert days(read(f"Values in kW\n{SUMMARY}\n{first}"), "kW") == {"2024-07-13": HOURS}
    assert "several units" in refusal(read(f"Values in kW\n{first}\nValues in MW\n{second}"))
    assert "several tables" in refusal(read(first.replace("load", "load,\n,kW") + second.replace("load", "load,\n,MW")))


def test_a_garbled_row_does_not_begin_a_table(read):
    content = hourly().replace("2024-07-01 05:00,105", "bad,row")
    assert "line 7" in refusal(read(content, "--column", "demand_mw"))


def test_a_wide_table_below_a_long_one_is_not_passed_over(read):
    wide = f"Date,{','.join(map(str, range(1, 25)))}\n2024-07-02,{','.join(map(str, HOURS))}\n"
    assert "several tables hold days" in refusal(read(f"{hourly()}\n{wide}"))


def test_a_long_and_ragged_preamble_is_no_table(read):
    preamble = "Key,Value\n" + "".join(
        f"Setting {letter},5{',on' * (n % 3)}\n" for n, letter in enumerate("abcdef" * 5)
    )
    assert days(read(f"{preamble}\n{hourly()}")) == {"2024-07-01": HOURS}
