"""`windswarm jobs`"""

import json
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

import click
from rich.table import Table

from windswarm.cli.display import console, show_plan, write_all
from windswarm.cli.options import out_option
from windswarm.cli.service import cluster_option
from windswarm.cli.terminal import printable
from windswarm.jobs.remote import ClusterJob
from windswarm_shared.errors import InputError, WindswarmError
from windswarm_shared.store.connection import Store
from windswarm_shared.store.jobs import JobRecord, recent_jobs, skipping_damage

FORMAT = "windswarm-jobs/1"


@click.command()
@click.argument("action", type=click.Choice(["list", "show", "cancel"]), default="list")
@click.argument("id", required=False)
@cluster_option
@click.option(
    "--limit", type=click.IntRange(1), metavar="N", default=50, show_default=True, help="Jobs to list."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@out_option
def command(action: str, id: str | None, url: str, limit: int, as_json: bool, outs: tuple[Path, ...]) -> None:
    """List a cluster's jobs, show one, or cancel one.

    With --out, `show` writes the job's plan, or its best so far. A cancelled job keeps its best plan.
    """
    if (id is None) != (action == "list"):
        raise click.UsageError(f"`jobs {action}` {'needs an' if id is None else 'takes no'} ID")
    if outs and action != "show":
        raise click.UsageError("--out goes with `jobs show`")
    store = Store(url)
    if id is None:
        _list(_recent(store, limit), as_json)
    elif action == "show":
        _show(ClusterJob.attach(store, id), as_json, outs)
    else:
        _cancel(ClusterJob.attach(store, id))


def _recent(store: Store, limit: int) -> list[dict[str, Any]]:
    jobs = []
    for record in recent_jobs(store, limit):
        # The status reads more of the job, which may be damaged too, or have expired since.
        with skipping_damage(), suppress(InputError):
            jobs.append(_facts(ClusterJob(store, record.id), record))
    return jobs


def _facts(job: ClusterJob, record: JobRecord) -> dict[str, Any]:
    submitted = datetime.fromtimestamp(record.submitted).astimezone().isoformat(timespec="seconds")
    about = record.model_dump(include={"name", "orders", "urgent", "islands", "degraded", "error"})
    return {"id": job.id, **asdict(job.status()), "submitted": submitted, **about}


def _list(jobs: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps({"format": FORMAT, "jobs": jobs}, indent=2))
        return
    if not jobs:
        click.echo("No jobs.")
        return
    table = Table("Job", "State", "Submitted", "Orders", "Cost", "Name", box=None, pad_edge=False)
    table.columns[0].no_wrap = True
    for job in jobs:
        state = job["state"] + {"running": f" {job['progress']:.0%}"}.get(job["state"], "")
        table.add_row(
            job["id"],
            state + ", degraded" * bool(job["degraded"]),
            job["submitted"][5:19].replace("T", " "),
            str(job["orders"]),
            "" if job["best_cost"] is None else f"{job['best_cost']:.2f}",
            printable(job["name"]) + " (replan)" * job["urgent"],
        )
    console().print(table)


def _show(job: ClusterJob, as_json: bool, outs: tuple[Path, ...]) -> None:
    facts = _facts(job, job.record())
    if as_json:
        _list([facts], as_json)
    else:
        for name, value in facts.items():
            if value is not None:
                click.echo(printable(f"{name:<14}{round(value, 2) if isinstance(value, float) else value}"))
        if facts["state"] == "done":
            click.echo()
            show_plan(job.result())
    if outs:
        best = job.best()
        if best is None:
            raise WindswarmError(f"job {job.id} has no plan yet")
        write_all(best, outs)


def _cancel(job: ClusterJob) -> None:
    if job.record().finished:
        click.echo(f"Job {job.id} had already ended.")
    else:
        job.cancel()
        click.echo(f"Cancelled job {job.id}.")
