"""What a schedule must cover, and the promise that goes with it."""
