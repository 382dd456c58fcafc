"""Files and flags, made into validated settings and fleets. Internal: use the config keys."""
