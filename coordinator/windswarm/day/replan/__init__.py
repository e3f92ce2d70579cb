"""Plan what has not launched: how much a decision reopens, and how long it searches."""
