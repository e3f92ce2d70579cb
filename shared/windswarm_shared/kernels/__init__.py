"""Compiled flight, timing and insertion. Nothing here allocates or holds the GIL."""
