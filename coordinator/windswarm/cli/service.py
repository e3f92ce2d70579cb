"""What the cluster's commands share."""

import click

from windswarm_shared.store.address import URL_VARIABLE

cluster_option = click.option(
    "--redis",
    "url",
    metavar="URL",
    required=True,
    envvar=URL_VARIABLE,
    show_envvar=True,
    help="The cluster's redis:// or rediss:// URL. In the variable, its password stays out of `ps`.",
)

PORT = click.IntRange(0, 65535)
