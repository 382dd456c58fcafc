"""The mixed-integer model, one family of constraints to a function."""
