"""A result's charts. Each takes plain tuples, so that a page that has not changed is not drawn again."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes

from streamsizer.commitment.problem import UnitSchedule
from streamsizer.demand.profile import Vector
from streamsizer.report.drawing import ALERT, COLOURS, INK, chart
from streamsizer.scenario import Look

Values = tuple[float, ...]
_SIZE = 5.6, 3.7
_STACKED, _ROWS = 7, 24
_remembered = lru_cache(maxsize=32)


@_remembered
def staircase(complexities: tuple[int, ...], looks: tuple[Look, ...], stopped: bool) -> str:
    with chart(*_SIZE) as (axes, svg):
        top = max(complexities, default=0) + 4
        looks = tuple(look for look in looks if look.max_complexity)
        if looks:
            counts, allowed = zip(*looks, strict=True)
            axes.step(counts, allowed, "o-", where="post", color=COLOURS[1], markersize=4, label="stops at or below")
            top = max(top, allowed[-1] + 1) if len(looks) < 30 else top + 10
        axes.step(range(1, len(complexities) + 1), complexities, where="post", color=COLOURS[0], label="complexity")
        if stopped:
            axes.plot(len(complexities), complexities[-1], "*", color=INK, markersize=13, label="the stop")
        axes.set(xlabel="profiles", ylabel="profiles that set the envelope", xlim=(0, None), ylim=(0, top))
        axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        return svg()


@_remembered
def envelope(days: tuple[tuple[str, Values], ...], unit: str, slot_minutes: float) -> str:
    with chart(*_SIZE) as (axes, svg):
        edges = _hours(axes, len(days[0][1]), slot_minutes)
        axes.stairs(
            np.max([values for _, values in days], axis=0), edges, baseline=None, color=INK, lw=3, label="envelope"
        )
        for number, (day, values) in enumerate(days):
            label = _label(day) if len(days) <= len(COLOURS) else None
            axes.stairs(values, edges, baseline=None, color=COLOURS[number % len(COLOURS)], lw=1.1, label=label)
        axes.set_ylabel(unit)
        return svg()


@_remembered
def stacked_output(units: tuple[UnitSchedule, ...], covers: Values, unit: str, slot_minutes: float) -> str:
    ranked = _by_energy(units)
    layers = [(_label(each.name), np.array(each.power)) for each in ranked[:_STACKED]]
    if rest := ranked[_STACKED:]:
        layers.append((f"{len(rest)} others", np.sum([each.power for each in rest], axis=0)))
    with chart(*_SIZE) as (axes, svg):
        edges, floor = _hours(axes, len(covers), slot_minutes), np.zeros(len(covers))
        for (name, power), colour in zip(layers, COLOURS, strict=False):
            axes.stairs(floor + power, edges, baseline=floor, fill=True, color=colour, label=name)
            floor = floor + power
        axes.stairs(covers, edges, baseline=None, color=ALERT, lw=2, label="to cover")
        axes.set_ylabel(unit)
        return svg()


@_remembered
def commitment(units: tuple[UnitSchedule, ...], slot_minutes: float) -> str:
    shown = _by_energy(units)[:_ROWS]
    with chart(_SIZE[0], max(_SIZE[1], 0.25 * len(shown))) as (axes, svg):
        edges = _hours(axes, len(shown[0].on), slot_minutes)
        for row, each in enumerate(shown):
            spells = edges[np.flatnonzero(np.diff([0, *each.on, 0]))].reshape(-1, 2)
            axes.broken_barh(
                [(on, off - on) for on, off in spells], (row - 0.3, 0.6), color=COLOURS[min(row, _STACKED)]
            )
        axes.set_yticks(range(len(shown)), [_label(each.name) for each in shown])
        axes.set_ylim(len(shown) - 0.5, -0.5)
        if len(units) > len(shown):
            axes.set_title(f"the {len(shown)} of {len(units)} units that give most", fontsize=10)
        return svg()


def _by_energy(units: tuple[UnitSchedule, ...]) -> list[UnitSchedule]:
    return sorted(units, key=lambda each: -sum(each.power))


def _hours(axes: Axes, slots: int, slot_minutes: float) -> Vector:
    edges = np.arange(slots + 1.0) * slot_minutes / 60
    axes.set(xlabel="hour", xlim=(0, edges[-1]), xticks=np.linspace(0, edges[-1], 9))
    return edges


def _label(name: str) -> str:
    text = "".join(letter if letter.isprintable() else "?" for letter in name)
    if len(text) > 16:
        text = text[:15] + "…"
    # matplotlib leaves a label that begins with an underscore out of the legend.
    return " " + text if text.startswith("_") else text
