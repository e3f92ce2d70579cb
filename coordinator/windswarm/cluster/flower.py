"""Flower, on a cluster's own Celery settings and always behind a password."""

import logging
import signal
from collections.abc import Callable
from contextlib import suppress

from windswarm_shared.errors import ClusterError
from windswarm_shared.store.address import Address

PORT = 5555
PASSWORD_FILE = "flower-password"
USER = "windswarm"
PASSWORD_VARIABLE = "WINDSWARM_FLOWER_PASSWORD"


def serve(address: Address, host: str, port: int, password: str, on_listening: Callable[[int], None]) -> None:
    """Run until SIGTERM or SIGINT. Flower's own FLOWER_* variables apply too."""
    from flower.app import Flower
    from flower.command import apply_env_options, extract_settings
    from flower.urls import settings
    from tornado.options import options

    from windswarm_shared.store.tasks import celery_app

    # Revoking a task or resizing a pool there would go behind the coordinator's back.
    options.read_only = True
    options.tasks_columns = "name,state,kwargs,result,received,runtime,worker"
    options.enable_events = False  # The workers always send them.
    options.purge_offline_workers = 3600
    apply_env_options()
    options.address, options.port, options.basic_auth = host, port, [f"{USER}:{password}"]
    extract_settings()
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    flower = Flower(capp=celery_app(address), options=options, **settings)
    try:
        on_listening(flower.start_http_server())
    except OSError as error:
        raise ClusterError(f"Flower cannot listen on {host}:{port}: {error.strerror}") from None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        flower.start()
    flower.stop()
