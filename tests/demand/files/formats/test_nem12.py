import pytest

from tests.support.formats import channel, days, meter_day, nem12, notes, refusal, zipped

PLAIN = nem12(channel(), meter_day())
THREE_KW = {"2024-07-01": [3] * 24}


@pytest.mark.parametrize(
    ("unit", "minutes", "read_in", "power"),
    [("KWH", 30, "kW", 4), ("Wh", 15, "W", 8), ("mwh", 5, "MW", 24), ("kW", 30, "kW", 2)],
)
def test_units_and_interval_lengths(read, unit, minutes, read_in, power):
    content = nem12(channel(unit=unit, minutes=minutes), meter_day([2] * (1440 // minutes)))
    assert days(read(content), read_in) == {"2024-07-01": [power] * 24}


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.partition("\n")[2],
        PLAIN.replace(",", ";").replace(".", ","),
        "My usage\n" + PLAIN.replace("\n300", "\n# July\n300").replace("\n", ",,,\r\n"),
        PLAIN.replace("\n900", "\n500,O,S01,20240702000000,\n900"),
        PLAIN + PLAIN,
    ],
    ids=["no 100 record", "decimal commas", "through a spreadsheet", "a 500 record", "two files in one"],
)
def test_it_reads_what_portals_and_spreadsheets_make_of_it(read, content):
    assert days(read(content)) == THREE_KW


def test_a_new_meter_may_change_the_length_and_the_unit(read):
    content = nem12(channel(), meter_day(), channel(unit="Wh", minutes=5), meter_day([500] * 288, "20240702"))
    assert days(read(content), "kW") == THREE_KW | {"2024-07-02": [6] * 24}


def test_channels_are_chosen_or_netted_and_reactive_ones_left_out(read):
    reactive = channel("Q1", "kVArh"), meter_day([9] * 48)
    alone = read(nem12(*reactive, channel(), meter_day()))
    assert days(alone) == THREE_KW and "left out: 'Q1'" in notes(alone)
    content = nem12(channel(), meter_day(), channel("B1"), meter_day([0.5] * 48), *reactive)
    assert "'6001234567 E1', '6001234567 B1'" in refusal(read(content))
    assert days(read(content, "--where", "suffix=E1")) == THREE_KW
    assert days(read(content, "--sum-over", "suffix")) == {"2024-07-01": [2] * 24}


def test_several_nmis(read):
    other = channel(nmi="6007654321", minutes=15)
    assert "several series" in refusal(read(nem12(channel(), meter_day(), other, meter_day([1] * 96, "20240702"))))
    content = nem12(channel(), meter_day(), other, meter_day([1] * 96))
    assert days(read(content, "--where", "nmi=6007654321")) == {"2024-07-01": [4] * 24}
    assert days(read(content, "--sum-over", "nmi")) == {"2024-07-01": [7] * 24}


def test_null_data_and_forward_estimates_are_missing_and_substitutes_are_counted(read):
    ran = read(
        nem12(
            channel(),
            *(meter_day(quality="V"), "400,1,20,F14,76,", "400,21,48,A,,"),
            *(meter_day([0] * 48, "20240702", "V"), "400,1,47,A,,", "400,48,48,N,,"),
            *(meter_day([0] * 48, "20240703", "N"), meter_day(day="20240704", quality="E52")),
        )
    )
    assert days(ran) == THREE_KW and "20 values of quality F" in notes(ran)
    assert [day["id"] for day in ran.json["skipped"]] == ["2024-07-02", "2024-07-03", "2024-07-04"]


def test_the_latest_version_of_a_day_stands_in_any_order_and_across_files(read):
    older = meter_day([9] * 48, quality="S14", updated="20240702000000")
    assert days(read(nem12(channel(), meter_day(), older))) == THREE_KW
    assert days(read(zipped({"a.csv": nem12(channel(), older), "b.csv": PLAIN}))) == THREE_KW
    assert "another value" in refusal(read(nem12(channel(), meter_day(), meter_day([9] * 48))))


def test_market_time_has_no_clock_change(read):
    day = [7 * hour % 24 for hour in range(24)]
    halves = [value / 2 for value in day for _ in "ab"]
    content = nem12(channel(), *(meter_day(halves, date) for date in ("20241006", "20241007")))
    assert days(read(content)) == {"2024-10-06": day, "2024-10-07": day}
    # Sydney's midnight in summer is 23:00 of the market's day before.
    assert days(read(content, "--timezone", "Australia/Sydney")) == {"2024-10-07": [day[23], *day[:23]]}
    perth = "--file-timezone", "Australia/Perth", "--timezone", "Australia/Perth"
    assert days(read(content, *perth))["2024-10-07"] == day


REFUSED = {
    "line 3: the 300 record has 96 values": nem12(channel(), meter_day([1] * 96)),
    "has 47 values": nem12(channel(), meter_day([1] * 47)),
    "no quality flag": PLAIN[:200],
    "no 400 record covers interval 21": nem12(channel(), meter_day(quality="V"), "400,1,20,A,,"),
    "before the 200 record": nem12(meter_day()),
    "'MJ' is not a unit": nem12(channel(unit="MJ"), meter_day()),
    "'20240231' is not a date": nem12(channel(), meter_day(day="20240231")),
    "line 3: 'x' is not a number": nem12(channel(), meter_day([1] * 47 + ["x"])),
    "ask for NEM12": "100,NEM13,202407050000,MDP,RETAILER\n250,6001234567,11,1,11,11,M,E,1,20240101000000\n900\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_it_refuses(read, message):
    assert message in refusal(read(REFUSED[message]))
