"""`python -m windswarm_worker SLOTS` serves the cluster at WINDSWARM_REDIS. Users run `windswarm worker`."""

import os
import signal
import sys

from windswarm_shared.errors import WindswarmError
from windswarm_shared.logs import log_to_stderr
from windswarm_shared.store.address import URL_VARIABLE
from windswarm_shared.store.connection import Store
from windswarm_shared.store.members import Presence


def main(url: str, slots: int) -> int:
    log_to_stderr()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # The compiler would swallow a KeyboardInterrupt.
    with Presence(Store(url), "worker", slots) as presence:
        # Imported once the cluster knows that a worker is on its way: this takes a second or more.
        from windswarm_worker.service.process import serve

        return serve(url, presence)


if __name__ == "__main__":
    try:
        sys.exit(main(os.environ[URL_VARIABLE], int(sys.argv[1])))
    except WindswarmError as error:
        sys.exit(f"Error: {error}")
