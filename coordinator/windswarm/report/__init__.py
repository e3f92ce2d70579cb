"""The HTML report: `data` says what the page shows, and the scripts in `assets` draw it."""
