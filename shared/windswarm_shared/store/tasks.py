"""The Celery application that coordinators, workers and Flower share."""

from celery import Celery

from windswarm_shared.store.address import Address
from windswarm_shared.store.connection import CONNECT_TIMEOUT_S, REPLY_TIMEOUT_S
from windswarm_shared.store.members import release

JOB_TASK = "windswarm.job"
ISLAND_TASK = "windswarm.island"


def celery_app(address: Address) -> Celery:
    app = Celery("windswarm", set_as_current=False)
    app.conf.update(
        broker_url=address.broker_url,
        # Given as well, since another project's CELERY_BROKER_URL in the environment overrides broker_url.
        broker_read_url=address.broker_url,
        broker_write_url=address.broker_url,
        broker_use_ssl=address.tls,
        broker_transport_options={
            "global_keyprefix": f"{address.prefix}celery:",
            "socket_connect_timeout": CONNECT_TIMEOUT_S,
            "socket_timeout": REPLY_TIMEOUT_S,
            "socket_keepalive": True,
            "health_check_interval": 5,
            # A sender connects once and tries later, where kombu would hold it up for seconds.
            "max_retries": 0,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        accept_content=["json"],
        task_serializer="json",
        # A queue for each release: while a cluster is upgraded, tasks go only to workers that can run them.
        task_default_queue=f"islands-{release()}",
        # Results and recovery are in turns.py: Celery's polling and redelivery are too slow for a deadline.
        task_ignore_result=True,
        task_acks_late=False,
        # A busy worker must not hold a task that a free one could start.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        # Until this has passed, the slot of a process that was killed stays taken.
        worker_lost_wait=1,
        # Concerns only tasks with late acks. Left unset, it prints a warning whenever Redis restarts.
        worker_cancel_long_running_tasks_on_connection_loss=True,
        worker_send_task_events=True,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
    )
    return app
