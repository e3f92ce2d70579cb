"""The version of this code. Installed metadata would not do: pip rewrites that under a running process."""

VERSION = "0.3.0"
