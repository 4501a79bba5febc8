"""Getting a job to whoever runs it: a Celery worker, the thread under `serve`, or the caller itself."""

import logging
import threading
from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.db import close_old_connections, connection, transaction
from django.db.models import F, Value
from django.db.models.functions import Concat
from django.utils import timezone

from indices.engine.errors import Refusal
from oversight import audit, roles
from oversight.jobs.running import MOST_LOSSES, execute, functions, is_known_alive, log_line
from oversight.models import Actor, Job, id_of
from oversight.plain import plain

POLL_SECONDS = 5.0

logger = logging.getLogger(__name__)
_wake = threading.Event()
_stop = threading.Event()
_threads: list[threading.Thread] = []


def lease() -> timedelta:
    """How long a job may go without a sign of life before it is sent again."""
    return timedelta(seconds=settings.JOB_LEASE_SECONDS)


def enqueue(kind: str, arguments: dict[str, Any] | None = None, actor: Actor = None, key: str = "") -> Job:
    """Writes the job in the caller's transaction and sends it after the commit.

    A job of the same kind and key that has not started yet stands in for a new one.
    """
    job = create(kind, arguments, actor, key)
    transaction.on_commit(partial(send, job.pk))
    return job


def create(kind: str, arguments: dict[str, Any] | None, actor: Actor, key: str) -> Job:
    if kind not in functions:
        raise LookupError(f'No function is registered for jobs of the kind "{kind}".')
    arguments = plain(arguments or {})
    if key:
        queued = Job.objects.filter(kind=kind, key=key, state=Job.State.QUEUED)
        twin = queued.first()
        # The update locks the row, so that no worker starts on it before the caller's changes are committed.
        if twin and twin.arguments == arguments and queued.filter(pk=twin.pk).update(sent_at=timezone.now()):
            return twin
    return Job.objects.create(kind=kind, key=key, arguments=arguments, actor_id=id_of(actor))


def send(job_id: int) -> None:
    if settings.REDIS_URL:
        from oversight.tasks import run_job

        try:
            run_job.apply_async((job_id,), retry=False)
        except Exception as error:
            logger.warning("Job %s could not be sent, and waits for the sweep: %s", job_id, error)
    elif _threads:
        _wake.set()
    else:
        execute(job_id)


def sweep() -> int:
    """Sends again what a dead worker or an emptied queue lost. Returns how many jobs that was."""
    now = timezone.now()
    silent = Job.objects.filter(state=Job.State.RUNNING, heartbeat_at__lt=now - lease())
    silent = silent.exclude(pk__in=[job.pk for job in silent.only("worker") if is_known_alive(job)])
    # A job that kills every worker it meets must not do so for ever.
    silent.filter(losses__gte=MOST_LOSSES - 1).update(
        state=Job.State.FAILED, finished_at=now, problems=[f"The job lost its worker {MOST_LOSSES} times."]
    )
    silent.update(
        state=Job.State.QUEUED,
        losses=F("losses") + 1,
        sent_at=now - lease(),
        log=Concat("log", Value(log_line("The worker fell silent. Queued again.")), output_field=Job.log.field),
    )
    untaken = Job.objects.filter(state=Job.State.QUEUED, sent_at__lte=now - lease())
    lost = [
        pk for pk in untaken.order_by("id").values_list("id", flat=True) if untaken.filter(pk=pk).update(sent_at=now)
    ]
    for job_id in lost:
        transaction.on_commit(partial(send, job_id))
    return len(lost)


@transaction.atomic
def retry(actor: Actor, job: Job) -> Job:
    audit.lock()
    roles.require(actor, roles.OPERATOR)
    queued = Job.objects.filter(pk=job.pk, state=Job.State.FAILED).update(
        state=Job.State.QUEUED, losses=0, problems=[], finished_at=None, sent_at=timezone.now()
    )
    job.refresh_from_db()
    if not queued:
        raise Refusal(f"Only a failed job can be retried, and this one is {job.state}.")
    audit.record(actor, "job.retried", job)
    transaction.on_commit(partial(send, job.pk))
    return job


def start_thread() -> None:
    """Runs jobs on a thread of this process from now on, sweeping as it goes. For `serve` without Redis."""
    if not _threads:
        _stop.clear()
        _threads.append(threading.Thread(target=_work, name="jobs", daemon=True))
        _threads[0].start()


def stop_thread(timeout: float | None = None) -> None:
    """Lets the current job finish, for at most `timeout` seconds."""
    _stop.set()
    _wake.set()
    while _threads:
        _threads.pop().join(timeout)


def _work() -> None:
    while not _stop.is_set():
        _wake.clear()
        try:
            close_old_connections()
            if Job.objects.filter(state=Job.State.RUNNING).exists():
                sweep()
            for job_id in Job.objects.filter(state=Job.State.QUEUED).order_by("id").values_list("id", flat=True):
                if not _stop.is_set():
                    execute(job_id)
        except Exception:
            logger.exception("The job thread could not reach the database")
        _wake.wait(POLL_SECONDS)
    connection.close()
