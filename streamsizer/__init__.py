"""Tomorrow's unit-commitment schedule from a history of demand, under a promise about how often it falls short.

days = streamsizer.read("load.csv")
result = streamsizer.plan(days, fleet="fleet.toml")
result.schedule.to_frame()
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"
__all__ = [
    "Backtest",
    "Days",
    "Result",
    "Schedule",
    "StreamsizerError",
    "backtest",
    "certify",
    "plan",
    "read",
    "replay",
]

if TYPE_CHECKING:
    from streamsizer.api.backtests import Backtest
    from streamsizer.api.calls import backtest, certify, plan, read, replay
    from streamsizer.api.days import Days
    from streamsizer.api.errors import StreamsizerError
    from streamsizer.api.results import Result, Schedule
else:
    _HOMES = {
        "Backtest": "backtests",
        "Days": "days",
        "Result": "results",
        "Schedule": "results",
        "StreamsizerError": "errors",
    }

    def __getattr__(name: str) -> object:
        """Imported on first use, so that commands and `streamsizer.scenario` start quickly."""
        if name not in __all__:
            raise AttributeError(f"module 'streamsizer' has no attribute {name!r}")
        return getattr(import_module(f"streamsizer.api.{_HOMES.get(name, 'calls')}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
