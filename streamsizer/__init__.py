"""Certified schedules from streamed demand. The library is `streamsizer.scenario` and `streamsizer.commitment`."""

__version__ = "0.2.0"
