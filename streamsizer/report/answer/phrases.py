"""Numbers, dates and lists as a person writes them."""

import math
from collections.abc import Sequence
from datetime import date

from streamsizer.demand.profile import date_of


def decimals_for(largest: float, digits: int = 4) -> int:
    """The decimal places that give the largest of some figures this many significant digits."""
    if not largest:
        return 0
    return min(max(digits - 1 - math.floor(math.log10(abs(largest))), 0), 9)


def fixed(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}"


def amount(value: float, digits: int = 4) -> str:
    text = fixed(value, decimals_for(value, digits))
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float | None) -> str:
    return "undefined" if share is None else f"{100 * share:.1f} %"


def percent_at_most(share: float) -> str:
    """Rounded up, so that it never says more than was proven."""
    hundredths = max(math.ceil(round(share * 10_000, 9)), 1)
    return f"{hundredths / 100:,g} %"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def long_day(day: date | str) -> str:
    """An id that is no date stays as it is."""
    dated = date_of(str(day))
    return f"{dated:%A} {dated.day} {dated:%B %Y}" if dated else str(day)


def short_day(day: date | str) -> str:
    dated = date_of(str(day))
    return f"{dated:%a} {dated.day} {dated:%b}" if dated else str(day)
