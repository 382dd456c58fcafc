"""Mixed-integer rounding cuts for a row of binaries."""

import numpy as np

from streamsizer.commitment.slotted import Vector


def rounding_cut(weights: Vector, least: float, point: Vector) -> tuple[Vector, float] | None:
    """Given weights·x ≥ least for binary x, a stronger rule of that form that cuts `point` off, if one is found."""
    fractional = abs(point - point.round()) > 1e-6
    best, deepest = None, 1e-3
    # Any choice of variables to count from 1, and any divisor, gives a valid cut. These are the promising ones.
    for flipped in (point > 0.5, point > 1 - 1e-6, point > 1e-6):
        signed, rest = np.where(flipped, -weights, weights), least - weights[flipped].sum()
        for divisor in np.unique(abs(weights[fractional]))[-8:]:
            part = rest / divisor % 1
            if 0.002 < part < 0.998:
                whole, remainder = np.divmod(signed / divisor, 1)
                rounded = whole + np.minimum(remainder / part, 1)
                cut, side = np.where(flipped, -rounded, rounded), np.ceil(rest / divisor) - rounded[flipped].sum()
                depth = (side - cut @ point) / (np.linalg.norm(cut) + 1e-9)
                if depth > deepest:
                    best, deepest = (cut, float(side) - 1e-9), depth
    return best
