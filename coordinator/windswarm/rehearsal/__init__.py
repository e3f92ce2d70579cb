"""A simulated fleet that flies a live day, and says what broke."""
