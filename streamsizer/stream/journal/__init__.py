"""A stream's entries, and the forms in which they are kept."""
