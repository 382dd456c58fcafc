from datetime import date

import pytest

from streamsizer.service.web.measured import measured
from tests.support.bench import Bench


@pytest.mark.parametrize(
    ("settings", "unit", "values", "expected"),
    [
        ({}, "kW", [2000, 4000, 6000], [3, 6]),
        ({"resample": "peak"}, "MW", [2, 4, 6], [4, 6]),
        ({}, "MWh", [1, 2, 3], [3, 6]),
        ({"counter": True}, "MWh", [100, 101, 103, 106], [3, 6]),
        ({"stamps": "ending"}, "MW", [9, 2, 4, 6], [3, 6]),
        ({"counter": True}, "MWh", [100], None),
        ({}, "MWh", [1], None),
    ],
)
def test_an_open_days_half_hours_are_drawn_as_power_in_the_fleets_unit(settings, unit, values, expected):
    bench = Bench(slots=24, **settings)
    stamps = (f"2024-07-01T0{n // 2}:{n % 2 * 3}0" for n in range(len(values)))
    readings = [{"time": stamp, "value": value, "unit": unit} for stamp, value in zip(stamps, values, strict=True)]
    bench.send(*readings, kind="reading")
    found = measured(bench.journalled, date(2024, 7, 1))
    assert (found and found.values) == (expected and [*expected, *[None] * 22])
