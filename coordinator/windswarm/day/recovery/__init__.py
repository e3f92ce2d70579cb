"""Bring the sorties that have launched back within their limits after news."""
