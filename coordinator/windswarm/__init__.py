"""Plan drone deliveries in the wind."""
