"""A fleet as an engineer keeps it: a table with a row for each unit."""
