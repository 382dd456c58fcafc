import pytest

from tests.support.formats import HOURS, days, entsoe, notes, period, refusal, time_series, zipped

JULY_2 = {"start": "2024-07-02T00:00Z", "end": "2024-07-03T00:00Z"}
FORECAST = entsoe(time_series(period([7] * 24, **JULY_2)), process="A01")
ACKNOWLEDGEMENT = (
    "<Acknowledgement_MarketDocument><Reason><code>999</code><text>No matching data found</text></Reason>"
    "</Acknowledgement_MarketDocument>"
)


def test_under_a03_a_value_holds_until_the_next_position_or_the_end_of_its_period(read):
    document = entsoe(time_series(period({20: 9, 1: 5, 4: 7}), period({1: 3}, **JULY_2), curve="A03"))
    assert days(read(document), "MW") == {"2024-07-01": [5] * 3 + [7] * 16 + [9] * 5, "2024-07-02": [3] * 24}


@pytest.mark.parametrize(("curve", "absent"), [("A01", 5), ("A01", 24), ("A03", 1)])
def test_a_position_that_nothing_fills_is_missing(read, curve, absent):
    points = {position: 8 for position in range(1, 25) if position != absent}
    assert list(days(read(entsoe(time_series(period(), period(points, **JULY_2), curve=curve))))) == ["2024-07-01"]


def test_a03_does_not_fill_the_gap_between_periods(read):
    halves = period({1: 5}, end="2024-07-01T11:00Z"), period({1: 6}, start="2024-07-01T12:00Z", end=JULY_2["end"])
    assert days(read(entsoe(time_series(*halves, curve="A03")))) == {"2024-07-02": [6] * 24}


@pytest.mark.parametrize(("unit", "read_in", "afternoon"), [("MAW", "MW", 25), ("KWT", "kW", 25), ("MWH", "MW", 100)])
def test_the_resolution_may_change_within_a_day(read, unit, read_in, afternoon):
    morning = period([7] * 12, end="2024-07-01T12:00Z", resolution="PT1H")
    quarters = period([10, 20, 30, 40] * 12, start="2024-07-01T12:00Z", resolution="PT15M")
    document = entsoe(time_series(morning, unit=unit), time_series(quarters, unit=unit))
    assert days(read(document), read_in) == {"2024-07-01": [7] * 12 + [afternoon] * 12}


def test_a_local_day_needs_its_zone(read):
    document = entsoe(time_series(period(start="2024-06-30T22:00Z", end="2024-07-01T22:00Z")))
    assert days(read(document, "--timezone", "Europe/Madrid")) == {"2024-07-01": HOURS}
    assert "no day is whole" in refusal(read(document))


def test_zones_are_chosen_or_added_whatever_their_units(read):
    document = entsoe(time_series(zone="ES"), time_series(period([2000] * 24), zone="PT", unit="KWT"))
    assert "'ES actual', 'PT actual'" in refusal(read(document))
    assert days(read(document, "--where", "zone=PT"), "MW") == {"2024-07-01": [2] * 24}
    assert days(read(document, "--sum-over", "zone"), "MW") == {"2024-07-01": [value + 2 for value in HOURS]}


def test_one_series_at_two_resolutions_is_not_mixed(read):
    document = entsoe(time_series(period(), period([4] * 96, resolution="PT15M")))
    assert "resolution" in refusal(read(document))
    assert days(read(document, "--where", "resolution=PT15M")) == {"2024-07-01": [4] * 24}


def test_a_forecast_never_goes_on_where_actual_load_ends(read, cli, tmp_path):
    (tmp_path / "a.xml").write_text(entsoe())
    (tmp_path / "f.xml").write_text(FORECAST)
    assert "day-ahead" in refusal(cli("profiles", "a.xml", "f.xml"))
    assert "a forecast (day-ahead), not actual load" in notes(read(FORECAST))
    both = zipped({"a.xml": entsoe(), "f.xml": FORECAST, "none.xml": ACKNOWLEDGEMENT})
    assert "day-ahead" in refusal(read(both))
    assert "cannot be added" in refusal(read(both, "--sum-over", "zone"))
    assert days(read(both, "--where", "process=actual")) == {"2024-07-01": HOURS}


REFUSED = {
    "No matching data found": ACKNOWLEDGEMENT,
    "holds generation, not load": entsoe(kind="A75"),
    "holds prices": entsoe(kind="A44").replace("GL_", "Publication_"),
    "curveType is 'A04'": entsoe(time_series(curve="A04")),
    "'MAR'": entsoe(time_series(unit="MAR")),
    "resolution is 'P7D'": entsoe(time_series(period(resolution="P7D"))),
    "position 25 is outside the 24 steps": entsoe(time_series(period([1] * 25))),
    "position 2 comes twice": entsoe().replace("<position>3<", "<position>2<"),
    "position 2: <quantity> is '1,010'": entsoe().replace(">101<", ">1,010<"),
    "limit of 2,000,000 intervals": entsoe(time_series(period({1: 1}, end="2190-01-01T00:00Z", resolution="PT1M"))),
    "broken XML": entsoe()[:-40],
    "has a DOCTYPE": entsoe().replace("\n", '<!DOCTYPE d [<!ENTITY n "5">]>', 1).replace(">101<", ">&n;<"),
    "is HTML": "<!DOCTYPE html><html><body>Sign in</body></html>",
    "the root <rows>": "<rows><row>1</row></rows>",
}


@pytest.mark.parametrize("message", REFUSED)
def test_it_refuses(read, message):
    assert message in refusal(read(REFUSED[message]))
