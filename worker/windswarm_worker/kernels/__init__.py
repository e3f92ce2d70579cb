"""Compiled search moves."""
