"""The paper's figures."""

import calendar
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scripts.paper.studies import BETA, EPSILON, SLOTS
from streamsizer.demand.profile import Vector
from streamsizer.report.drawing import COLOURS, INK
from streamsizer.scenario import a_posteriori_size, one_shot_size

Rows = Sequence[dict[str, Any]]
MONTHS = calendar.month_abbr[1:]
BLUE, ORANGE, GREEN = COLOURS[:3]


def sizes() -> Figure:
    figure, risks = Figure((10, 3.4)), np.linspace(0.01, 0.5, 99).round(3)
    left, right = figure.subplots(1, 2)
    one_shot = np.array([one_shot_size(100, risk, BETA) for risk in risks])
    left.semilogy(risks, one_shot, color=BLUE)
    left.set(title="One-shot size, q = 100", xlabel="ε", ylabel="samples")
    right.semilogy(risks, [a_posteriori_size(100, risk, BETA) for risk in risks] - one_shot, color=ORANGE)
    right.set(title="Extra, if sized by the a posteriori bound", xlabel="ε")
    return figure


def demand(days: Vector, months: Vector) -> Figure:
    figure = Figure((10, 6))
    for month, axes in enumerate(figure.subplots(3, 4, sharex=True, sharey=True).flat, 1):
        least, low, middle, high, most = np.percentile(days[months == month], [0, 10, 50, 90, 100], axis=0)
        for band in ((least, most), (low, high)):
            axes.fill_between(range(SLOTS), *band, color=BLUE, alpha=0.25, linewidth=0)
        axes.plot(middle, color=INK)
        axes.set(title=MONTHS[month - 1], xticks=range(0, SLOTS, 6))
    figure.supxlabel("hour; the median weekday, the middle 80 % and the range")
    figure.supylabel("GW")
    return figure


def windows(rows: Rows) -> Figure:
    figure = Figure((11, 7.5))
    (complexity, bounds), (june, seconds) = figure.subplots(2, 2)

    def marks(axes: Any, key: str, marker: str, colour: str, label: str) -> None:
        axes.plot(MONTHS, [row[key] for row in rows], marker, color=colour, label=label, fillstyle="none", markersize=8)

    marks(complexity, "support", "o", ORANGE, "s*, the support list")
    marks(complexity, "complexity", "x", BLUE, "ς, the dominating days")
    complexity.set(title="Complexity", ylim=(0, max(row["complexity"] for row in rows) + 4))
    for axes, keys in (
        (bounds, ("a_priori", "a_posteriori", "support_bound")),
        (seconds, ("a_priori_seconds", "a_posteriori_seconds", "support_seconds")),
    ):
        for key, marker, colour, label in zip(
            keys, "+xo", (GREEN, BLUE, ORANGE), ("a priori", "from ς", "from s*"), strict=True
        ):
            marks(axes, key, marker, colour, label)
    marks(bounds, "risk", "s", INK, "held-out risk")
    bounds.set(title="Bounds on the risk", ylim=(0, 1.3 * max(row["a_priori"] for row in rows)))
    seconds.set(title="Seconds for each bound", yscale="log")
    june.plot(rows[5]["leaders"].T, linewidth=1)
    june.plot(rows[5]["output"], "--", color=INK, label="scheduled output")
    june.set(title="June: the schedule over its dominating days", xlabel="hour", ylabel="GW")
    for axes in (complexity, bounds, june, seconds):
        axes.legend(ncols=2)
    return figure


def sizing(rows: Rows) -> Figure:
    figure = Figure((12, 3.8))
    stops, bounds, risks = figure.subplots(1, 3)
    counts = Counter(row["stop"] for row in rows)
    stops.bar(list(counts), list(counts.values()), width=14, color=BLUE)
    stops.axvline(one_shot_size(SLOTS, EPSILON, BETA), color=ORANGE, linestyle="--")
    stops.set(title="Stops, against one shot", xlabel="profiles", ylabel="runs")
    bounds.axhline(EPSILON, color=INK, linestyle="--")
    edges = np.linspace(0, max(row["incremental_risk"] for row in rows) + 0.002, 16)
    for name, marker, colour in (("incremental", "x", BLUE), ("one_shot", "+", ORANGE)):
        bounds.plot([row[f"{name}_bound"] for row in rows], marker, color=colour)
        risks.hist([row[f"{name}_risk"] for row in rows], edges, color=colour, alpha=0.6, label=name.replace("_", "-"))
    bounds.set(title="A posteriori bound", xlabel="run", ylim=(0, 1.1 * EPSILON))
    risks.set(title="Held-out risk", ylabel="runs")
    risks.legend()
    return figure
