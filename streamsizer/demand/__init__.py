"""Demand as it comes, and as daily profiles. Internal: use the commands."""
