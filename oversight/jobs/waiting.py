"""Running a job from the command line."""

import time
from functools import partial
from typing import Any

from django.conf import settings
from django.db import connection
from django.utils import timezone
from tqdm import tqdm

from indices.engine.errors import Refusal
from oversight.jobs.dispatch import create, send, sweep
from oversight.jobs.running import execute
from oversight.models import Actor, Job

POLL_SECONDS = 0.1


def run_and_wait(
    kind: str, arguments: dict[str, Any] | None = None, actor: Actor = None, key: str = "", patience: float = 30
) -> Job:
    """Runs a job to its end, with a progress bar on a terminal. The function's answer is the job's `result`.

    Raises the job's Refusal, or one of its own if no worker has shown life for `patience` seconds.
    """
    job = create(kind, arguments, actor, key)
    if settings.REDIS_URL and not connection.in_atomic_block:
        send(job.pk)
    else:
        with _bar(job) as bar:
            if error := execute(job.pk, partial(_show, bar)):
                raise error
    return wait_for(job, patience)


def wait_for(job: Job, patience: float = 30) -> Job:
    """Waits for a job that was already sent."""
    last_life = last_sweep = time.monotonic()
    with _bar(job) as bar:
        job.refresh_from_db()
        while not job.is_finished:
            _show(bar, job.done, job.total, job.message)
            time.sleep(POLL_SECONDS)
            if time.monotonic() - last_sweep > 2:
                sweep()
                last_sweep = time.monotonic()
            if Job.objects.filter(state=Job.State.RUNNING).exists():
                last_life = time.monotonic()
            elif time.monotonic() - last_life > patience:
                _give_up(job, patience)
            job.refresh_from_db()
    if job.state == Job.State.FAILED:
        raise Refusal(*job.problems)
    return job


def _give_up(job: Job, patience: float) -> None:
    # The command reports failure, so the job must not run behind its user's back later.
    problem = (
        f"No worker took job {job.pk} within {patience:g} seconds. Check that Redis and a Celery worker are running, "
        "or unset REDIS_URL to calculate in this process."
    )
    Job.objects.filter(pk=job.pk, state=Job.State.QUEUED).update(
        state=Job.State.FAILED, problems=[problem], finished_at=timezone.now()
    )


def _bar(job: Job) -> tqdm:
    return tqdm(desc=job.kind, disable=None, leave=False, delay=0.5, unit="")


def _show(bar: tqdm, done: int, total: int, message: str) -> None:
    bar.total = total or None
    if message:
        bar.set_description(message, refresh=False)
    bar.update(done - bar.n)
