"""A stream's state as a result: describing it, wording it and verifying it."""
