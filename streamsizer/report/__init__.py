"""A result as text, CSV, charts and HTML. Internal: use the commands."""
