"""What the cluster's commands share."""

import click

from windswarm_shared.store.address import URL_VARIABLE


def _require_url(ctx: click.Context, option: click.Parameter, url: str | None) -> str:
    if url is None:
        hint = f"`windswarm up` starts a cluster, and prints how to set {URL_VARIABLE}."
        raise click.MissingParameter(hint, ctx, option)
    return url


cluster_option = click.option(
    "--redis",
    "url",
    metavar="URL",
    callback=_require_url,
    envvar=URL_VARIABLE,
    show_envvar=True,
    help="The cluster's redis:// or rediss:// URL. In the variable, its password stays out of `ps`.",
)

PORT = click.IntRange(0, 65535)
