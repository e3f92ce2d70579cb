"""A job: scenario, first plan by insertion, islands, merge, checker, plan. On threads or on a cluster."""
