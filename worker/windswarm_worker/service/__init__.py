"""The worker process: a Celery worker whose one task runs an island."""
