"""What each kind of event does to the day, or why it is refused."""
