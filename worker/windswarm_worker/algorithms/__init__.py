"""The searches that an island can run, one a file."""
