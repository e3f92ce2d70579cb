"""The dynamic day: one pure step for each slice, and the simulation and live operation that share it."""
