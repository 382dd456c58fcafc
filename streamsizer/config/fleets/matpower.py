"""A MATPOWER case, by the columns of its `caseformat`."""

import math
import re
from bisect import bisect_right
from itertools import pairwise
from typing import Any

from streamsizer.config.fleets.draft import Draft
from streamsizer.config.fleets.matlab import Statement, matrix, statements, strings
from streamsizer.report.fleet import Account, Taken
from streamsizer.stream.faults import InputError

_BUS_TYPE, _PD, _GS, _ISOLATED = 1, 2, 4, 4
_STATUS, _PMAX, _PMIN = 7, 8, 9
_RAMPS = ((18, 2), (17, 6), (16, 60))  # RAMP_30, RAMP_10 and RAMP_AGC, and how many of their times make an hour
_READ = {"gen", "gencost", "bus", "gen_name", "genfuel", "gentype"}
_IDLE = {"version", "baseMVA", "bus_name", "areas"}
_CURE = "The file is never run; load it in MATPOWER, and write it out with savecase"
_COLUMNS = (
    Taken("gen PMIN, PMAX", "zones"),
    Taken("gen RAMP_30, else RAMP_10, else RAMP_AGC", "ramp_up and ramp_down", "× 2, 6 or 60; 0 is no limit"),
    Taken("gencost COST", "quadratic_cost, linear_cost and fixed_cost, or cost_curve"),
    Taken("gencost STARTUP, SHUTDOWN", "startup_cost and shutdown_cost"),
    Taken("bus PD", "demand", "added up, for one hour"),
)


def is_case(text: str) -> bool:
    return re.search(r"^[ \t]*(function\b.{0,200}=|mpc\.\w+[ \t]*=)", text, re.M) is not None


def _is_variable(target: str) -> bool:
    """Or a part of one."""
    return re.fullmatch(r"(?!(if|for|while|switch)\b)\w[\w.]*+\s*+([({].*)?", target) is not None


class _Case:
    """The fields that a file sets. `computed` are those that code then changes."""

    def __init__(self, text: str, place: str) -> None:
        self.place = place
        self.fields: dict[str, Statement] = {}
        self.computed: dict[str, int] = {}
        struct = "mpc."
        for number, (line, statement) in enumerate(statements(text, place)):
            target, _, value = (part.strip() for part in statement.partition("="))
            if number == 0 and re.match(r"function\b", target):
                # Version 1 returns each matrix as a variable of its own.
                struct = "" if "," in target else target.removeprefix("function").strip("[] \t") + "."
            elif statement in ("return", "end", "endfunction"):
                break
            elif statement == "define_constants" or re.fullmatch(r"idx_\w+", value):
                continue
            elif not value or not _is_variable(target) or f"{target}." == struct:
                raise InputError(f"{place}, line {line}: {statement!r:.60} is code. {_CURE}")
            elif found := re.match(re.escape(struct) + r"(\w+)(.*)", target):
                if found[2] or found[1] in self.fields:
                    self.computed[found[1]] = line
                self.fields.setdefault(found[1], Statement(line, value))

    def matrix(self, name: str, width: int) -> list[list[float]]:
        if name in self.computed:
            raise InputError(f"{self.place}, line {self.computed[name]}: code changes {name}. {_CURE}")
        if name not in self.fields:
            return []
        line, literal = self.fields[name]
        try:
            rows = matrix(literal)
        except ValueError as error:
            raise InputError(f"{self.place}, line {line}: {name}: {error}. {_CURE}") from None
        for number, row in enumerate(rows, 1):
            due = width if name == "gencost" else max(width, len(rows[0]))
            if len(row) < due or (name != "gencost" and len(row) > due):
                raise InputError(f"{self.place}, line {line}: row {number} of {name} has {len(row)} values, not {due}")
        return rows

    def labels(self, name: str, count: int) -> list[list[str]]:
        """A row of text for each generator; empty rows if the case has none."""
        if name not in self.fields or name in self.computed:
            return [[]] * count
        rows = strings(self.fields[name].text)
        if len(rows) == 1 and count > 1:
            rows = [[label] for label in rows[0]]
        if len(rows) != count:
            raise InputError(f"{self.place}: {name} has {len(rows)} rows, but gen has {count}")
        return rows


def read_case(text: str, place: str) -> Draft:
    case, account = _Case(text, place), Account("a MATPOWER case", list(_COLUMNS))
    generators, costs = case.matrix("gen", 10), case.matrix("gencost", 4)
    count = len(generators)
    if not generators:
        raise InputError(f"{place} has no mpc.gen, so it is not a MATPOWER case")
    if len(costs) not in (0, count, 2 * count):
        raise InputError(f"{place}: gencost has {len(costs)} rows, but gen has {count}; give each generator one")
    demand, isolated = _demand(case, account)
    labels = [case.labels(name, count) for name in ("gen_name", "genfuel", "gentype")]
    units, kinds = [], {}
    for index, (row, named, fuel, kind) in enumerate(zip(generators, *labels, strict=True)):
        name = named[0] if named else f"G{index + 1}"
        try:
            if reason := _why_left_out(row, isolated):
                account.left_out.append(f"the generator {name!r}, which {reason}")
                continue
            if row[_PMIN] < 0:
                account.warnings.append(f"the generator {name!r} can take power, but its minimum is taken as 0")
            low, high = max(row[_PMIN], 0.0), row[_PMAX]
            cost = _cost(costs[index], low, high) if costs else {}
        except ValueError as error:
            raise InputError(f"{place}: generator {index + 1}: {error}") from None
        units.append({"name": name, "zones": [[low, high]], **_ramps(row, low), **cost})
        kinds[name] = " ".join(
            [*named[1:], *fuel, *("wind" if re.fullmatch("W[TS1-4]", each) else each for each in kind)]
        )
    if not units:
        raise InputError(f"{place} has no generator in service")
    if len(costs) > count:
        account.left_out.append("the costs of reactive power")
    if others := sorted(case.fields.keys() - _READ - _IDLE):
        account.left_out += [f"mpc.{name}" for name in others]
        account.warnings.append(f"all buses are taken as one, with no lines or losses: {', '.join(others)} left out")
    return Draft({"unit": "MW", "units": units}, account, kinds, demand)


def _demand(case: _Case, account: Account) -> tuple[tuple[float] | None, set[float]]:
    """And the isolated buses."""
    try:
        buses = case.matrix("bus", 5)
    except InputError as error:
        account.left_out.append(f"its own demand ({error})")
        return None, set()
    connected = [bus for bus in buses if bus[_BUS_TYPE] != _ISOLATED]
    if any(bus[_GS] for bus in connected):
        account.left_out.append("the power that shunts take")
    total = sum(bus[_PD] for bus in connected)
    if not math.isfinite(total):
        raise InputError(f"{case.place}: a PD of bus is not a finite number")
    return (total,) if total else None, {bus[0] for bus in buses if bus[_BUS_TYPE] == _ISOLATED}


def _why_left_out(row: list[float], isolated: set[float]) -> str:
    if row[_STATUS] <= 0:
        return "is out of service"
    if not all(math.isfinite(row[column]) for column in (_STATUS, _PMIN, _PMAX)):
        raise ValueError("its status, PMIN and PMAX must be finite numbers")
    if row[0] in isolated:
        return "is at an isolated bus"
    if row[_PMIN] < 0 and row[_PMAX] <= 0:
        raise ValueError("it is a dispatchable load, which a fleet cannot hold; set its status to 0, and add it to PD")
    return "gives no real power" if row[_PMAX] == row[_PMIN] == 0 else ""


def _ramps(row: list[float], low: float) -> dict[str, float]:
    ramp = next((row[column] * times for column, times in _RAMPS if column < len(row) and row[column]), math.inf)
    if ramp == math.inf:
        return {}
    # A case's ramps say nothing of starting, so a unit can always reach its minimum.
    return {"ramp_up": ramp, "ramp_down": ramp, "startup_limit": max(low, ramp), "shutdown_limit": max(low, ramp)}


def _cost(row: list[float], low: float, high: float) -> dict[str, Any]:
    model, startup, shutdown, count, *rest = row
    if model not in (1, 2):
        raise ValueError(f"its cost model is {model:g}, not 1 (piecewise linear) or 2 (polynomial)")
    due = count * 2 if model == 1 else count
    if not count.is_integer() or not 0 <= due <= len(rest) or any(rest[int(due) :]):
        raise ValueError(f"NCOST is {count:g}, which does not fit the values that follow it in gencost")
    values, switching = rest[: int(due)], {"startup_cost": startup, "shutdown_cost": shutdown}
    if model == 1:
        return switching | {"cost_curve": _curve(values[::2], values[1::2], low, high)}
    if any(values[:-3]):
        raise ValueError("its cost is of a degree above 2; give it as a quadratic, or piecewise linear")
    return switching | dict(zip(("fixed_cost", "linear_cost", "quadratic_cost"), reversed(values), strict=False))


def _curve(outputs: list[float], costs: list[float], low: float, high: float) -> list[tuple[float, float]]:
    """From the minimum to the maximum. As in MATPOWER, the end pieces go on beyond their points."""
    if len(outputs) < 2 or not all(before < after for before, after in pairwise(outputs)):
        raise ValueError("its piecewise linear cost needs two points or more, with rising outputs")

    def cost(output: float) -> float:
        end = min(max(bisect_right(outputs, output), 1), len(outputs) - 1)
        slope = (costs[end] - costs[end - 1]) / (outputs[end] - outputs[end - 1])
        return costs[end - 1] + slope * (output - outputs[end - 1])

    corners = sorted({low, high, *(output for output in outputs if low < output < high)})
    return [(output, cost(output)) for output in corners]
