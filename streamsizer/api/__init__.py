"""Whole runs on a history: what the batch commands do, and the Python interface to it."""
