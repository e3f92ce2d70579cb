"""What both sides mean by a scenario, a flight and a plan. Internal: import from `windswarm`."""
