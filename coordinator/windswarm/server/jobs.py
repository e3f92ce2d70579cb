"""`/v1/jobs`: plan a scenario."""

import threading
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from windswarm.client import Job
from windswarm.jobs.assumptions import assumptions
from windswarm.readers.validation import validated
from windswarm.server.answers import TRY_AGAIN, answer
from windswarm.server.bodies import JobAnswer, NewJob
from windswarm.server.dependencies import Body, Notes, TheClient, in_lane, known_parameters
from windswarm.server.openapi import described, ref
from windswarm.server.settings import MAX_LOCAL_JOBS
from windswarm_shared.model.plan import Plan

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], dependencies=[Depends(known_parameters)])


class LocalJobs:
    """Stands in for a cluster's limit on its queue."""

    def __init__(self) -> None:
        self._running: set[Job] = set()
        self._lock = threading.Lock()

    def admit(self, submit: Callable[[], Job]) -> Job:
        with self._lock:
            self._running = {job for job in self._running if not job.status().finished}
            if len(self._running) >= MAX_LOCAL_JOBS:
                why = f"{MAX_LOCAL_JOBS} jobs are running, which is the limit of a server without --redis"
                raise HTTPException(429, why, TRY_AGAIN)
            self._running.add(job := submit())
        return job


@router.post("", dependencies=[in_lane("submissions")], **described(JobAnswer, 202, ref(NewJob)))
def submit_job(request: Request, body: Body, client: TheClient, notes: Notes) -> Response:
    """Start planning a scenario."""
    asked = validated(NewJob, body, "body")
    submit, state = partial(client.submit, **asked.keywords()), request.app.state
    job = submit() if state.store else state.local_jobs.admit(submit)
    told = _status(job).replace(notes=[*notes, *assumptions(asked.scenario)])
    return answer(told, 202, {"Location": f"{router.prefix}/{job.id}"})


@router.get("/{id}", **described(JobAnswer))
def job_status(id: str, client: TheClient) -> Response:
    """How far the job has come."""
    return answer(_status(client.job(id)))


@router.get("/{id}/result", dependencies=[in_lane("plans")], **described(Plan))
def job_result(
    id: str,
    client: TheClient,
    best: Annotated[bool, Query(description="Of a job that is still running, its best plan so far")] = False,
) -> Response:
    """The checked plan, with its scenario. 409 until the job has ended."""
    job = client.job(id)
    status = job.status()
    if result := job.result() if status.finished else best and job.best():
        return answer(result)
    raise HTTPException(409, f"job {id} has no result yet: it is {status.state}", TRY_AGAIN)


@router.delete("/{id}", **described(JobAnswer, 202))
def cancel_job(id: str, client: TheClient) -> Response:
    """End the search now. The job's result is then its best plan so far."""
    job = client.job(id)
    job.cancel()
    return answer(_status(job), 202)


def _status(job: Job) -> JobAnswer:
    return JobAnswer(id=job.id, **asdict(job.status()))
