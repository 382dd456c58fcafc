"""Look-alikes of operators' files. In each, the demand in MW is 1000 + 100 × the day of the month + the hour."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

ZONED = ("--timezone", "Europe/Madrid")
START, HOUR = datetime(2024, 1, 13), timedelta(hours=1)
MADRID = ZoneInfo("Europe/Madrid")
EXPECTED = {f"2024-01-{day}": [1000 + 100 * day + hour for hour in range(24)] for day in (13, 14)}


def times(minutes=60):
    return [START + timedelta(minutes=step) for step in range(0, 2 * 1440, minutes)]


def mw(time):
    return 1000 + 100 * time.day + time.hour


def long(header, row, minutes=60):
    return "\n".join([header, *map(row, times(minutes))]) + "\n"


def wide(header, row):
    return "\n".join([header, *(row(datetime.fromisoformat(day), values) for day, values in EXPECTED.items())]) + "\n"


def joined(values, mark=","):
    return mark.join(map(str, values))


def utc(time):
    return time.replace(tzinfo=MADRID).astimezone(UTC)
