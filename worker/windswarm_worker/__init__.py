"""One island: the swarm, its moves, the baselines and the Celery task. Internal."""
