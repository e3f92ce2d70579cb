"""Compiled line-of-sight tests and shortest ways. They compile only for a scenario with zones."""
