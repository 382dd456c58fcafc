"""The four units of the case study in Gallo et al. config/paper-fleet.toml is a commented copy."""

from streamsizer.commitment.fleet import Fleet

_COLUMNS = (
    *("name", "zones", "quadratic_cost", "linear_cost", "fixed_cost", "startup_cost", "shutdown_cost"),
    *("ramp_down", "ramp_up", "min_up", "min_down"),
)
_ROWS = (
    ("GU1", ((7, 13.5), (13.8, 14.5)), 1, 0.4, 0.3, 0.9, 0.4, 7, 7, 3, 3),
    ("GU2", ((1, 3), (3.2, 14.5)), 0.3, 2, 0.2, 0.5, 0.4, 2, 0.2, 2, 1),
    ("GU3", ((3, 4), (8, 9), (13, 14)), 0.4, 1, 1, 0.2, 0.3, 5, 5, 1, 3),
    ("GU4", ((1, 13),), 10, 0.1, 0.1, 1, 0.8, 1.5, 1, 1, 4),
)

PAPER_FLEET = Fleet.model_validate(
    {"name": "paper", "unit": "GW", "units": [dict(zip(_COLUMNS, row, strict=True)) for row in _ROWS]}
)
