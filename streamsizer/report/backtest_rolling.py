"""A backtest of the rolling rule, for the terminal and as charts."""

from collections.abc import Mapping
from datetime import date
from itertools import groupby

import numpy as np

from streamsizer.report.answer.phrases import percent
from streamsizer.stream.backtest import Rolled


def rolling_text(rolled: Rolled, summary: Mapping[str, float | None]) -> str:
    record, window = rolled.record, rolled.record.budget.window
    worst = summary["worst_window_rate"]
    in_windows = (
        f"The worst {window} days in a row had {percent(worst)}" if worst is not None else "That is no whole window"
    )
    lines = [
        f"{record.judged} days were judged, from {rolled.judged[0].id} to {record.latest}.",
        f"{record.unjudged} more had a cover but no whole demand.",
        f"{record.exceeded} exceeded their cover: {percent(summary['rate'])}. {in_windows}; the promise is at most "
        f"{percent(record.budget.epsilon)} of any {window}.",
        f"Headroom over the real demand: {percent(summary['headroom'])}. Guard days: {record.guard_days}.",
        f"The forecast's error: {percent(summary['forecast_error'])}.",
    ]
    if record.ceiling_at is not None:
        lines.append("Demand passed the ceiling, and the promise does not speak of such days.")
    return "\n".join(lines)


def rolling_svg(rolled: Rolled, unit: str) -> str:
    from streamsizer.report.drawing import ALERT, COLOURS, INK, panels

    days, budget = rolled.judged, rolled.record.budget
    dates = np.array([day.id for day in days], "datetime64[D]")
    demand, cover = np.array([day.demand for day in days]), np.array([day.cover for day in days])
    exceeded = (demand > cover).any(axis=1)
    with panels(10, 8, 3) as ((peaks, rates, months), svg):
        peaks.plot(dates, np.where(np.isinf(cover), np.nan, cover).max(axis=1), color=COLOURS[1], lw=0.8, label="cover")
        peaks.plot(dates, demand.max(axis=1), color=COLOURS[0], lw=0.8, label="demand")
        peaks.plot(dates[exceeded], demand.max(axis=1)[exceeded], "x", color=INK, ms=3, label="exceeded in some slot")
        peaks.set_ylabel(f"daily peak, {unit}")
        rates.plot(dates, 100 * rolled.rates(), color=COLOURS[2], label=f"exceeded, of the last {budget.window} days")
        rates.axhline(100 * budget.epsilon, color=ALERT, linestyle="--", label="ε")
        rates.set(ylabel="% of days", ylim=(0, min(200 * budget.epsilon, 100)))
        headroom = _headroom_by_month(rolled)
        months.bar(
            np.array(list(headroom), "datetime64[D]"), list(headroom.values()), 25, color=COLOURS[4], align="edge"
        )
        months.set_ylabel("headroom by month, %")
        return svg()


def _headroom_by_month(rolled: Rolled) -> dict[date, float]:
    headroom = {}
    for month, group in groupby((day for day in rolled.judged if not day.guard), lambda day: day.id[:7]):
        days = list(group)
        demand, cover = np.sum([day.demand for day in days]), np.sum(np.array([day.cover for day in days]))
        if demand > 0:
            headroom[date.fromisoformat(f"{month}-01")] = 100 * float(cover / demand - 1)
    return headroom
