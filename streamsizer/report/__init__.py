"""A result as text, CSV, xlsx and HTML. Internal: use the commands."""
