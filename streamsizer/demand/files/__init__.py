"""One reader for all demand files. It infers what a file settles, and refuses what it does not."""
