"""What a column's header means: a key, and a unit of measure that fits it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from streamsizer.config.fleets.tables.measures import NONE, SWITCHES, Measure, measure_of, names_a_unit, tokens
from streamsizer.demand.files.tables.cells import look
from streamsizer.stream.faults import suggestion

# Each key's other names, as lower-case words run together.
_NAMES = {
    "name": "unit unitname generator gen plant id unitid generatorname genname plantname genid generatorid station "
    "powerplant powerstation unitno",
    "minimum": "min pmin minpower minoutput minimumoutput minimumpower minload minimumload mingen mingeneration "
    "minimumgeneration mincapacity minimumcapacity minstable minstablelevel minstableload minstablegeneration "
    "minimumstablelevel minimumstablegeneration pgmin powermin minp",
    "maximum": "max pmax maxpower maxoutput maximumoutput maximumpower capacity maxcapacity maximumcapacity size "
    "installedcapacity netcapacity ratedpower ratedcapacity rating nameplate nameplatecapacity maxload maxgen "
    "maxgeneration maximumgeneration pgmax powermax maxp",
    "zones": "operatingzones allowedzones",
    "prohibited_zones": "prohibited",
    "quadratic_cost": "quadratic",
    "linear_cost": "linear marginalcost variablecost marginal srmc mc energycost varcost",
    "fixed_cost": "noloadcost noload standbycost",
    "fuel_cost": "",
    "maintenance_cost": "vom vomcost variableom variableomcost varom",
    "carbon_cost": "co2cost emissioncost emissionscost",
    "heat_rate": "",
    "fuel_price": "",
    "cost_curve": "",
    "startup_cost": "startcost costperstart",
    "startup_costs": "",
    "shutdown_cost": "stopcost shutdowncosts costperstop",
    "ramp": "ramprate ramplimit maxramp ramping",
    "ramp_up": "rampuprate rampuplimit maxrampup ramprateup",
    "ramp_down": "rampdownrate rampdownlimit maxrampdown rampratedown",
    "startup_limit": "startupramp",
    "shutdown_limit": "shutdownramp",
    "min_up": "minuptime minimumuptime minimumup minrun minruntime minimumruntime minon minontime mut",
    "min_down": "mindowntime minimumdowntime minimumdown minoff minofftime minimumofftime mdt",
    "must_run": "",
    "available": "availablecapacity availablepower",
    "reserve": "providesreserve",
    "initial_on": "initialstatus initialstate initiallyon",
    "initial_hours": "initialtime",
    "initial_power": "initialoutput",
}
_KEYS = {name: key for key, others in _NAMES.items() for name in (key.replace("_", ""), *others.split())}
_LETTERS = {"a": "quadratic_cost", "b": "linear_cost", "c": "fixed_cost"}
_BY_POWER = {0: "fixed_cost", -1: "linear_cost", -2: "quadratic_cost"}
# Names whose unit says which cost they are.
_COSTS = re.compile(
    r"(cost)?([abc]|c[012]|alpha|beta|gamma)|(running|operating|generation|production|energy|offer|bid)?(costs?|price)"
)
_FUELS = ("fuel", "fuelcost", "fuelcosts", "fuelprice")
_REMARKS = re.compile(
    r"(notes?|comments?|remarks?|column|unnamed)\d*|(fuel|unit|plant)?type|fuel|technology|tech|carrier|owner|operator"
    r"|bus|site|location|region|country|description|year|no"
)
_BRACKETS = re.compile(r"[(\[{].*[)\]}]")

FLAGS = ("must_run", "reserve", "initial_on")
PAIRS = ("zones", "prohibited_zones", "cost_curve", "startup_costs")
LINEAR_PARTS = ("fuel_cost", "maintenance_cost", "carbon_cost")


@dataclass(frozen=True)
class _Kind:
    example: str
    shapes: tuple[str, ...]
    """The dimensions that a header may have, besides none."""


_POWER = _Kind("MW", ("P",))
_PART = _Kind("MW", ("P", "%"))
_RAMP = _Kind("MW/h", ("P/T", "P", "/T", "%/T"))
_TIME = _Kind("h", ("T",))
_LINEAR = _Kind("$/MWh", ("$/PT", "$/P", "$", "/PT", "/P"))
_EVENT = _Kind("$", ("$", "$/P"))
_FLAG = _Kind("yes/no", ())
_KINDS = {
    **dict.fromkeys(("maximum", "zones", "prohibited_zones"), _POWER),
    **dict.fromkeys(("minimum", "available", "initial_power", "startup_limit", "shutdown_limit"), _PART),
    **dict.fromkeys(("ramp", "ramp_up", "ramp_down"), _RAMP),
    **dict.fromkeys(("min_up", "min_down", "initial_hours"), _TIME),
    **dict.fromkeys(("linear_cost", *LINEAR_PARTS), _LINEAR),
    **dict.fromkeys(("startup_cost", "shutdown_cost"), _EVENT),
    **dict.fromkeys(FLAGS, _FLAG),
    "quadratic_cost": _Kind("$/MW²h", ("$/PPT", "$/PP", "$/PPTT", "$", "/PPT", "/PP", "/PPTT")),
    "fixed_cost": _Kind("$/h", ("$/T", "$", "/T")),
    "heat_rate": _Kind("GJ/MWh", ("H/PT",)),
    "fuel_price": _Kind("$/GJ", ("$/H", "/H")),
    "cost_curve": _Kind("MW:$/h", ("$/T", "$", "/T")),
    "startup_costs": _Kind("h:$", ("$",)),
}
_FIRST_OF_PAIR = {"cost_curve": "P", "startup_costs": "T"}


class HeaderError(ValueError):
    """Why a header cannot be taken, and what to write."""


@dataclass(frozen=True)
class Header:
    key: str
    """`notes` for a column that is passed over."""
    label: str
    measure: Measure = NONE
    first: Measure = NONE
    """Of the first number in each pair of a curve."""

    @property
    def is_cost(self) -> bool:
        return "cost" in self.key or self.key == "fuel_price"

    @property
    def is_bare_letter(self) -> bool:
        return self.label in _LETTERS and shape(self.measure) in ("", "$")


def shape(measure: Measure) -> str:
    """Its dimensions, such as `$/PT` for money per power and time."""
    exponents = {"$": measure.money, "%": measure.share, "H": measure.heat, "P": measure.power, "T": measure.time}
    above = "".join(letter * count for letter, count in exponents.items())
    below = "".join(letter * -count for letter, count in exponents.items())
    return f"{above}/{below}" if below else above


def with_unit(name: str, unit: str) -> str:
    """A header, joined with the cell under it in a row of units."""
    stated = tokens(" ".join(_BRACKETS.findall(name[:200])))
    added = tokens(unit[:200])
    return name if added == stated[: len(added)] else f"{name} ({unit})"


def is_known(text: str) -> bool:
    return _split(text) is not None


def header_of(text: str, cells: Sequence[str]) -> Header:
    if (split := _split(text)) is None:
        plain = "".join(tokens(_BRACKETS.sub(" ", text[:200])))
        # A misspelt limit that is passed over would give a schedule that the unit cannot follow.
        raise HeaderError(f"is unknown (call it 'notes' to have it passed over){suggestion(plain, _NAMES)}")
    label, words = split
    if label == "startupcosts" and all(look(cell) in ("number", "missing") for cell in cells) and any(cells):
        label = "startcost"
    key, measure = _KEYS.get(label), measure_of(words)
    if key == "name":
        return Header(key, label)
    if _REMARKS.fullmatch(label) and not names_a_unit(words, of_money=label != "fuel"):
        return Header("notes", label)
    if key in FLAGS and not names_a_unit(words) and measure in (None, NONE):
        return Header(key, label)
    if key in _FIRST_OF_PAIR:
        return _pair(key, label, words)
    if measure is None:
        example = _KINDS[key].example if key else "$/MWh"
        raise HeaderError(f"has a unit that is not known; convert it to one such as {example}, and write that")
    return _fitted(Header(_key(label, words, measure), label, measure))


def _split(text: str) -> tuple[str, list[str]] | None:
    """The longest known name that the header begins or ends with, and the words of its unit."""
    if len(text) > 200:
        return None
    if text == "#":
        return "no", []
    words = tokens(_BRACKETS.sub(" ", text))
    bracketed = [word for found in _BRACKETS.findall(text) for word in tokens(found)]
    for length in range(len(words), 0, -1):
        for name, rest in ((words[:length], words[length:]), (words[-length:], words[:-length])):
            label = "".join(name).replace("^", "")
            if label not in _KEYS and label.endswith("costs") and label[:-1] in _KEYS:
                label = label[:-1]
            known = label in _KEYS or label in _FUELS or label in SWITCHES
            if (known or _COSTS.fullmatch(label) or _REMARKS.fullmatch(label)) and _is_unit(rest, label):
                return label, bracketed + rest if rest[:1] in (["per"], ["/"]) else rest + bracketed
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", text).replace("k W", "kW")
    return _split(spaced) if spaced != text else None


def _is_unit(words: list[str], label: str) -> bool:
    """Whether the words beside a name, outside brackets, are a unit. `start` is one only after `per`."""
    if not words:
        return True
    if _KEYS.get(label) == "name" or (_REMARKS.fullmatch(label) and label != "fuel"):
        return False
    measure = measure_of(words)
    return measure is not None and (measure != NONE or words[0] in ("per", "/"))


def _key(label: str, words: list[str], measure: Measure) -> str:
    switch = next((SWITCHES[word] for word in (label, *words) if word in SWITCHES), None)
    if switch and (label in _FUELS or _KEYS.get(label, switch) != switch):
        raise HeaderError(f"is for each start or stop; call it {switch} if it is that cost")
    if label in _FUELS:
        if shape(measure) in ("", "$"):
            raise HeaderError("does not say what it is the price of; add ($/MWh) of output, or ($/GJ) with a heat rate")
        return "fuel_price" if measure.heat else "fuel_cost"
    if label in _KEYS:
        signed = _KEYS[label] == "initial_on" and shape(measure) == "T"
        return "initial_signed" if signed else _KEYS[label]
    if switch and (measure.money or label not in SWITCHES):
        return switch
    if label in _LETTERS and shape(measure) in ("", "$"):
        return _LETTERS[label]
    told = shape(measure) not in ("", "$") or (measure.money and not re.search("cost|price", label))
    if _COSTS.fullmatch(label) and told and measure.power in _BY_POWER:
        return _BY_POWER[measure.power]
    raise HeaderError(
        "does not say which cost it is; call it 'marginal cost ($/MWh)', 'no-load cost ($/h)' or 'start cost ($)', "
        "or just 'notes' to have it passed over"
    )


def _fitted(header: Header) -> Header:
    kind, found = _KINDS.get(header.key, _TIME), shape(header.measure)
    if header.key in ("startup_limit", "shutdown_limit") and found == "P/T" and header.measure.size == 1:
        return header
    if found in kind.shapes or (header.measure == NONE and header.key != "heat_rate"):
        return header
    raise HeaderError(
        f"is taken as {header.key}, which needs a unit such as ({kind.example}); convert it, or rename it"
    )


def _pair(key: str, label: str, words: list[str]) -> Header:
    """`MW:$/h` gives the unit of each number in a pair. Either may be left out."""
    for cut in (1, 0):
        first, second = measure_of(words[:cut]), measure_of(words[cut:])
        if first and second and shape(first) == _FIRST_OF_PAIR[key] * cut:
            return replace(_fitted(Header(key, label, second)), first=first)
    raise HeaderError(f"has a unit that is not known; convert it to one such as {_KINDS[key].example}, and write that")
