"""A backtest, for the terminal and as a chart."""

from collections.abc import Mapping, Sequence

import numpy as np

from streamsizer.report.answer.phrases import percent
from streamsizer.stream.backtest import Trial

_COLUMNS, _ROWS = 80, 10


def backtest_text(found: Sequence[Trial], summary: Mapping[str, float | None], epsilon: float, horizon: int) -> str:
    def share(key: str) -> str:
        return percent(summary[key])

    lines = [
        f"{len(found)} starts, each judged on the {horizon} days after its stop.",
        f"A certificate took {summary['mean_samples']:.0f} days on average.",
        f"Days that exceeded it: {share('mean_rate')} on average, and {share('worst_rate')} at worst.",
        f"Starts that did worse than ε = {100 * epsilon:g} %: {share('share_above_epsilon')}.",
        f"Starts that raised the alarm: {share('share_alarmed')}.",
        f"Average headroom over the real demand: {share('headroom')}.",
    ]
    return "\n".join(
        [*lines, "", "Share of days exceeded, by start (the worst in each column):", *_bars(found, epsilon)]
    )


def _bars(found: Sequence[Trial], epsilon: float) -> list[str]:
    rates = [float(part.max()) for part in np.array_split([trial.rate for trial in found], min(len(found), _COLUMNS))]
    step = epsilon / max(1, int(_ROWS * epsilon / max(*rates, 1.2 * epsilon)))
    lines = []
    height = min(int(np.ceil(max(*rates, epsilon) / step - 1e-9)), 4 * _ROWS)
    for row in range(height, 0, -1):
        at_limit = abs(row * step - epsilon) < step / 2
        cells = "".join(_cell(rate / step - row + 1, at_limit) for rate in rates)
        mark = " ε" if at_limit else ""
        lines.append(f"{100 * row * step:5.1f} % │{cells}{mark}")
    first, last = found[0].start[:20], found[-1].start[:20]
    return [*lines, f"{'':8}└{'─' * len(rates)}", f"{'':9}{first} {last.rjust(len(rates) - len(first) - 1)}"]


def _cell(fill: float, at_limit: bool) -> str:
    if fill > 1e-9:
        return "▁▂▃▄▅▆▇█"[min(int(8 * fill), 7)]
    return "‾" if at_limit else " "


def backtest_svg(found: Sequence[Trial], epsilon: float, horizon: int) -> str:
    from streamsizer.report.drawing import ALERT, COLOURS, chart

    with chart(9, 3.6) as (axes, svg):
        rates = np.array([100 * trial.rate for trial in found])
        alarmed = np.flatnonzero([trial.alarmed for trial in found])
        axes.plot(rates, color=COLOURS[0], label=f"exceeded, of the next {horizon} days")
        axes.plot(alarmed, rates[alarmed], ".", color=COLOURS[1], label="the alarm rang")
        axes.axhline(100 * epsilon, color=ALERT, linestyle="--", label="ε")
        ticks = np.unique(np.linspace(0, len(found) - 1, 6).astype(int))
        axes.set_xticks(ticks, [found[tick].start[:20] for tick in ticks])
        axes.set(xlabel="first day of the collection", ylabel="% of days", ylim=(0, None))
        return svg()
