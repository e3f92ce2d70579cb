"""The formats: scenario, events, plan and day log, and what a job is asked to do."""
