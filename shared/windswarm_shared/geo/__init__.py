"""Positions on the globe, and the ways round no-fly zones."""
