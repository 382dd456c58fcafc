"""Uneven readings and running totals, through `profiles`. The service has the same path."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from streamsizer.demand.days import Slotting, assemble
from streamsizer.demand.profile import Profile
from streamsizer.demand.readings import Readings

START = datetime(2024, 7, 1)
HOURLY = [640 + 37 * (hour * 7 % 11) for hour in range(48)]


@pytest.fixture
def read(cli, tmp_path):
    def run(rows, *flags, unit="kW"):
        lines = (f"{START + timedelta(seconds=float(second)):%Y-%m-%dT%H:%M:%S},{value}" for second, value in rows)
        (tmp_path / "m.csv").write_text("\n".join([f"time,load ({unit})", *lines]))
        return cli("profiles", "m.csv", *flags)

    return run


def days(ran):
    assert ran.status == 0, ran.err
    return [(day["values"], day["bridged_minutes"]) for day in ran.json["profiles"]]


def reasons(ran):
    return {day["id"]: day["reason"] for day in ran.json["skipped"]}


def stepped(step, lost=(), shift=0):
    return [(t + shift, HOURLY[t // 3600]) for t in range(0, 2 * 86400, step) if t // 60 not in lost]


def totals(first=152_000, step=3600):
    rises = np.repeat(HOURLY, 3600 // step) * step / 3600
    return list(zip(range(0, 2 * 86400 + 1, step), (first + np.cumsum([0, *rises])).round(6), strict=True))


@pytest.mark.parametrize("unit", ["kW", "kWh"])
@pytest.mark.parametrize("stamps", ["beginning", "ending"])
def test_lost_minutes_are_bridged_and_said(read, stamps, unit):
    rows = stepped(60, lost={70, *range(610, 625)}, shift=60 * (stamps == "ending"))
    rows = [(second, value / 60 if unit == "kWh" else value) for second, value in rows]
    found = days(read(rows, "--stamps", stamps, "--json", unit=unit))
    assert found == [(pytest.approx(HOURLY[:24]), 16), (pytest.approx(HOURLY[24:]), 0)]
    assert "2024-07-01 has 16 minutes bridged" in read(rows, "--stamps", stamps, unit=unit).out


def test_a_longer_silence_skips_its_days_and_names_the_key(read):
    assert reasons(read(stepped(60, lost=range(610, 626)), "--json")) == {
        "2024-07-01": "has no readings from 10:10 to 10:26, in a silence of 16 minutes; max_gap_minutes is 15"
    }
    over_midnight = stepped(60, lost=range(1430, 1450))
    assert read(over_midnight).status == 2
    assert [bridged for _, bridged in days(read(over_midnight, "--max-gap-minutes", 20, "--json"))] == [10, 10]
    assert list(reasons(read(stepped(60, lost={70}), "--max-gap-minutes", 0, "--json"))) == ["2024-07-01"]


@pytest.mark.parametrize("step", [900, 3600])
@pytest.mark.parametrize("marked", [False, True])
def test_coarse_values_are_bridged_only_when_asked(read, step, marked):
    rows = stepped(step, lost={300}) + [(300 * 60, "N/A")] * marked
    assert "05:00" in reasons(read(rows, "--json"))["2024-07-01"]
    (values, bridged), _ = days(read(rows, "--max-gap-minutes", 60, "--json"))
    assert (values[5], bridged) == (pytest.approx(np.interp(step, [0, 3600], [HOURLY[5], HOURLY[4]])), step / 60)


def test_a_reading_marked_as_missing_is_a_silence(read):
    rows = [*stepped(3600), (36600, 5), (37800, "N/A")]
    assert list(reasons(read(rows, "--json"))) == ["2024-07-01"]
    assert days(read(rows, "--max-gap-minutes", 30, "--json"))[0][1] == 30


@pytest.mark.parametrize(("step", "jitter"), [(301, 0), (60, 8), (7, 0), (901, 0), (300, 12)])
def test_uneven_readings_give_the_mean_of_each_second(read, step, jitter):
    rng = np.random.default_rng(step)
    times = np.arange(0, 2 * 86400, step)
    times[1:] += rng.integers(-jitter, jitter + 1, times.size - 1)
    values = rng.integers(100, 900, times.size)
    by_second = np.repeat(values, np.diff([*times, 2 * 86400]))
    found = days(read(zip(times, values, strict=True), "--json"))
    assert [day for day, _ in found] == pytest.approx(by_second.reshape(2, 24, 3600).mean(axis=2))


def test_a_report_on_change_is_held_and_its_peak_stays_in_its_hour(read):
    rows = [(3600 * hour, 100) for hour in range(24)] + [(36000 + 60 * minute, 500) for minute in range(50, 60, 2)]
    rows[11] = (11 * 3600 + 3, 100)
    flags = "--max-gap-minutes", 60, "--json"
    assert days(read(rows, *flags))[0][0][9:12] == pytest.approx([100, 1000 / 6, 100 + 400 * 3 / 3600])
    assert days(read(rows, *flags, "--resample", "peak"))[0][0] == [100] * 10 + [500] + [100] * 13


def wrapped(top):
    return [(second, round(total % top, 6)) for second, total in totals(top - 9000)]


def with_total(rows, changes):
    return [(second, changes.get(second, total)) for second, total in rows]


@pytest.mark.parametrize(
    "rows",
    [
        totals(),
        totals(step=60),
        [row for row in totals(step=900) if row[0] != 4500],
        wrapped(100_000),
        wrapped(2**32 / 1000),
        with_total(totals(step=60), {4500: 0, 4560: 0}),
        with_total(totals(step=60), {4500: 9e9}),
    ],
    ids=["hours", "minutes", "a loss within the hour", "decimal wrap", "binary wrap", "a dip", "a spike"],
)
def test_a_running_total_is_refused_without_its_flag_and_exact_with_it(read, rows):
    refused = read(rows, unit="kWh")
    assert refused.status == 2 and "--counter" in refused.err
    ran = read(rows, "--counter", "--json", unit="kWh")
    assert days(ran) == [(pytest.approx(HOURLY[:24]), 0), (pytest.approx(HOURLY[24:]), 0)]
    assert reasons(ran) == {}


def reset(rows, second, to=0):
    drop = dict(rows)[second] - to
    return [(time, round(total - drop * (time >= second), 6)) for time, total in rows]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (reset(totals(), 36000), "so its energy from 09:00 to 10:00 is unknown"),
        (reset(totals(), 36000, to=5e6), "jumps after 09:00"),
        (with_total(totals(), {36000: 0}), "no readings of its total from 09:00 to 11:00"),
        (totals()[1:], "no readings of its total from 00:00 to 01:00"),
    ],
)
def test_energy_that_is_unknown_is_not_made_up(read, rows, reason):
    ran = read(rows, "--counter", "--json", unit="kWh")
    assert reason in reasons(ran)["2024-07-01"]
    assert days(ran) == [(pytest.approx(HOURLY[24:]), 0)]


def test_a_reset_within_the_gap_is_bridged(read):
    ran = read(reset(totals(step=60), 4500), "--counter", "--json", unit="kWh")
    assert days(ran)[0] == (pytest.approx(HOURLY[:24]), 1)


def test_a_coarse_total_that_is_read_twice_in_a_moment_is_no_jump_and_no_peak(read):
    rows = [(900 * n, 10 * n) for n in range(97)] + [(900 * 41 - 1, 409)]
    for resample in ("mean", "peak"):
        ran = read(rows, "--counter", "--resample", resample, "--json", unit="kWh")
        assert days(ran) == [(pytest.approx([40] * 24), 0)]


def test_any_readings_give_finite_days_within_their_own_range():
    rng, whole = np.random.default_rng(13), 0
    for _ in range(400):
        step, counter, ending, peak = rng.choice([60, 301, 900, 3600, 30000]), *(rng.random(3) < 0.4)
        times = np.arange(0, 2 * 86400 + 1, step)
        times = (times + rng.normal(0, rng.choice([0, 3, 100]), times.size))[
            rng.random(times.size) < rng.uniform(0.8, 1.2)
        ]
        values = rng.uniform(1, 2, times.size)
        values = values.cumsum() % rng.choice([50, 1000, 1e9]) if counter else values
        values[rng.random(times.size) < rng.choice([0, 0.01, 1])] = np.nan
        slotting = Slotting(int(rng.choice([1, 7, 24, 1440])), peak, None, None, rng.choice([None, 0, 86400]), counter)
        for day in assemble(Readings.of(times, 0 * times, values, ending), "kWh" if counter else "kW", slotting):
            if isinstance(day.outcome, Profile):
                found, whole = day.outcome.values, whole + 1
                assert found.size == slotting.slots and np.isfinite(found).all() and found.min() >= 0
                assert counter or 1 <= found.min() <= found.max() <= 2
    assert whole > 100


def test_counter_is_never_ignored_and_can_be_denied(read, cli, tmp_path):
    assert "unit of energy" in read(totals(), "--counter").err
    assert days(read(totals(), "--no-counter", "--json", unit="kWh"))[0][0][:2] == [152_000, 152_640]
    rising = [str(total) for _, total in totals()]
    wide = [",".join(["id", *(f"h{hour:02}" for hour in range(24))]), ",".join(["a", *rising[:24]])]
    (tmp_path / "w.csv").write_text("\n".join(wide))
    for flags in ((), ("--counter",)):
        assert "--counter needs a row for each reading" in cli("profiles", "w.csv", *flags).err


def test_totals_in_numbered_hours_need_their_end(cli, tmp_path):
    rows = [f"2024-07-0{1 + n // 24},{1 + n % 24},{total}" for n, (_, total) in enumerate(totals()[1:])]
    (tmp_path / "n.csv").write_text("\n".join(["date,hour,total (kWh)", *rows]))
    assert "either end" in cli("profiles", "n.csv", "--counter").err
    assert days(cli("profiles", "n.csv", "--counter", "--stamps", "ending", "--json")) == [(HOURLY[24:], 0)]
