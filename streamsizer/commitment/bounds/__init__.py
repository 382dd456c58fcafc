"""What proves that no schedule costs less: relaxations, cuts and screening."""
