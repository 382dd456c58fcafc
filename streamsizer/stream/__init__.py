"""One stream's life, with no I/O. Internal: use the commands, topics and documents."""
