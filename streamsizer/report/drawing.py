"""The look of every chart, as SVG that needs no script, font or network."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#999999")
INK, ALERT = "#1c2430", "#b3261e"

STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "streamsizer",
    "text.parse_math": False,  # names come from users
    "font.size": 11,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ee",
    "legend.frameon": False,
    "legend.fontsize": 10,
    "figure.constrained_layout.use": True,
}
_ONE_AT_A_TIME = threading.Lock()  # matplotlib's settings are global


@contextmanager
def chart(width: float, height: float) -> Iterator[tuple[Axes, Callable[[], str]]]:
    with panels(width, height, 1) as ((axes,), svg):
        yield axes, svg


@contextmanager
def panels(width: float, height: float, rows: int) -> Iterator[tuple[list[Axes], Callable[[], str]]]:
    """Yields axes one above another, and a function that finishes the chart, with a legend for whatever has a label."""
    with _ONE_AT_A_TIME, matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # glyphs that only the reader's browser has to have
        figure = Figure((width, height))
        axes = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])

        def svg() -> str:
            if any(each.get_legend_handles_labels()[0] for each in axes):
                figure.legend(loc="outside lower center", ncols=3)
            text = io.StringIO()
            figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
            return text.getvalue()[text.getvalue().index("<svg") :]

        yield axes, svg
