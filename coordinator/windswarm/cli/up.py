"""`windswarm up`"""

import shlex
import signal
import socket
from contextlib import suppress
from pathlib import Path

import click

from windswarm.cli.service import PORT
from windswarm.cluster import flower
from windswarm.cluster.local import LocalCluster
from windswarm.cluster.private import state_folder
from windswarm.cluster.valkey import LOOPBACK, free_port
from windswarm.cluster.watchdog import keep_running
from windswarm.server import settings
from windswarm.server.listening import listen, url_of
from windswarm_shared.cores import usable_cores
from windswarm_shared.errors import ClusterError
from windswarm_shared.logs import COMPILING
from windswarm_shared.store.address import DEFAULT_PORT, URL_VARIABLE, Address


@click.command()
@click.option(
    "--workers", type=click.IntRange(0, 1024), metavar="N", help="One slot each.  [default: one a core]"
)
@click.option(
    "--dir",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where the data, passwords and logs are kept.  [default: your state folder]",
)
@click.option("--port", type=PORT, metavar="N", help=f"Valkey's port.  [default: {DEFAULT_PORT} if free]")
@click.option(
    "--flower-port", type=PORT, metavar="N", help=f"Flower's port.  [default: {flower.PORT} if free]"
)
@click.option(
    "--api-port", type=PORT, metavar="N", help=f"The HTTP server's port.  [default: {settings.PORT} if free]"
)
def command(
    workers: int | None, folder: Path | None, port: int | None, flower_port: int | None, api_port: int | None
) -> None:
    """Start Valkey, a coordinator, workers, Flower and the HTTP server on this machine, until Ctrl-C.

    Jobs and live days are kept on disk, and go on at the next start. A part that dies is started again.
    """
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    cluster = LocalCluster(
        usable_cores() if workers is None else workers,
        flower=True,
        folder=folder or state_folder(),
        port=_usual(DEFAULT_PORT) if port is None else port,
        flower_port=_usual(flower.PORT) if flower_port is None else flower_port,
        announce=lambda: _say(COMPILING),
    )
    with cluster, _listener(api_port) as listener, suppress(KeyboardInterrupt):
        token, source = settings.find_token(cluster.folder)
        cluster.add_server(listener, {settings.TOKEN_VARIABLE: token})
        _show(cluster, f"{url_of(listener)} (token in {source})")
        keep_running(cluster, _say)
    click.echo("Stopped.")


def _usual(port: int) -> int:
    try:
        return free_port(port)
    except ClusterError:
        return 0


def _listener(port: int | None) -> socket.socket:
    if port is None:
        with suppress(ClusterError):
            return listen(LOOPBACK, settings.PORT)
    return listen(LOOPBACK, port or 0)


def _show(cluster: LocalCluster, server: str) -> None:
    click.echo(
        f"Valkey   {Address.parse(cluster.url)}\n"
        f"Flower   {cluster.flower_url} (user {flower.USER}, password in {cluster.flower_password_file})\n"
        f"Server   {server}\n"
        f"Workers  {len(cluster.workers)}\n"
        f"Logs     {cluster.folder}\n\n"
        "The cluster is ready. To use it from another terminal:\n\n"
        f'  export {URL_VARIABLE}="$(cat {shlex.quote(str(cluster.url_file))})"\n\n'
        "Ctrl-C stops it."
    )


def _say(message: str) -> None:
    with suppress(OSError):  # The output may go to a file on the disk that is full.
        click.echo(message, err=True)
