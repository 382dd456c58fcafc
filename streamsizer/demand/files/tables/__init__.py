"""Rows as a table: its header, its cells and its numbers."""
