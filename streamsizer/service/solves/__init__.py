"""Solver processes: their queue, their deadline and their work."""
