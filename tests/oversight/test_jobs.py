import os
import socket
import threading
from contextlib import suppress
from datetime import date, timedelta

import pytest
import time_machine
from django.db import OperationalError, connection, transaction
from django.utils import timezone

from indices.engine.errors import Refusal
from oversight import audit, jobs
from oversight.jobs import dispatch, running
from oversight.models import Job
from tests.processes import wait_until

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def calls(monkeypatch):
    """The kind "note", which records its argument and raises it if told to."""
    seen = []

    def note(run, text="", fault=""):
        seen.append(text)
        run.progress(1, 2, "Halfway")
        run.log("Noted")
        if fault:
            raise {"refusal": Refusal, "bug": KeyError, "database": OperationalError}[fault](text)
        return {"text": text}

    monkeypatch.setitem(running.functions, "note", note)
    return seen


def after_the_lease():
    return time_machine.travel(timezone.now() + dispatch.lease() + timedelta(seconds=1))


def test_a_job_runs_after_the_commit_and_keeps_its_reports(calls):
    with transaction.atomic():
        job = jobs.enqueue("note", {"text": date(2030, 1, 2)})
        assert calls == []
    job.refresh_from_db()
    assert (job.state, job.result, job.done, job.total) == ("done", {"text": "2030-01-02"}, 1, 2)
    assert job.log.endswith(" Noted\n")


def test_a_rollback_leaves_no_job(calls):
    with suppress(ZeroDivisionError), transaction.atomic():
        jobs.enqueue("note")
        raise ZeroDivisionError
    assert (calls, Job.objects.count()) == ([], 0)


def test_a_key_merges_only_jobs_that_have_not_started(calls):
    with transaction.atomic():
        assert jobs.enqueue("note", key="k") == jobs.enqueue("note", key="k")
    jobs.enqueue("note", key="k")
    assert len(calls) == 2


def test_a_second_delivery_does_nothing(calls):
    jobs.execute(jobs.enqueue("note").pk)
    assert len(calls) == 1


def test_a_command_gets_the_refusal_and_an_operator_can_retry(calls, operator):
    with pytest.raises(Refusal, match="row 3"):
        jobs.run_and_wait("note", {"text": "row 3", "fault": "refusal"})
    job = Job.objects.get()
    assert (job.state, job.problems) == ("failed", ["row 3"])
    jobs.retry(operator, job)
    assert calls == ["row 3", "row 3"]


def test_a_finished_job_is_not_retried(calls, operator):
    with pytest.raises(Refusal, match="this one is done"):
        jobs.retry(operator, jobs.run_and_wait("note"))


def test_a_bug_fails_the_job_but_a_lost_database_queues_it_again(calls):
    for fault in ("bug", "database"):
        jobs.enqueue("note", {"fault": fault})
    assert list(Job.objects.order_by("id").values_list("state", flat=True)) == ["failed", "queued"]


@pytest.mark.parametrize("state", ["queued", "running"])
def test_the_sweep_sends_again_what_was_lost(calls, state):
    Job.objects.create(kind="note", state=state, heartbeat_at=timezone.now())
    assert jobs.sweep() == 0
    with after_the_lease():
        assert jobs.sweep() == 1
    assert (Job.objects.get().state, len(calls)) == ("done", 1)


def test_a_job_that_keeps_killing_workers_is_given_up(calls):
    Job.objects.create(kind="note", state="running", heartbeat_at=timezone.now(), losses=running.MOST_LOSSES - 1)
    with after_the_lease():
        jobs.sweep()
    assert (Job.objects.get().state, calls) == ("failed", [])


def test_a_worker_given_up_for_dead_cannot_overwrite_its_successor(monkeypatch):
    monkeypatch.setitem(running.functions, "slow", lambda run: Job.objects.update(attempts=2))
    jobs.enqueue("slow")
    assert Job.objects.get().state == "running"


def test_a_command_says_so_when_no_worker_comes(calls, settings, monkeypatch):
    settings.REDIS_URL = "redis://never-contacted"
    monkeypatch.setattr("oversight.tasks.run_job.apply_async", lambda *args, **options: None)
    with pytest.raises(Refusal, match="No worker took job"):
        jobs.run_and_wait("note", patience=0)
    assert (Job.objects.get().state, calls) == ("failed", [])


def test_the_thread_shows_progress_while_the_jobs_transaction_is_open(monkeypatch):
    reported, finish = threading.Event(), threading.Event()

    def write(run):
        with transaction.atomic():
            audit.record(None, "example.written")
            run.progress(3, 10)
            reported.set()
            finish.wait(60)

    monkeypatch.setitem(running.functions, "write", write)
    monkeypatch.setattr(running, "HEARTBEAT_SECONDS", 0.01)
    jobs.start_thread()
    try:
        job = jobs.enqueue("write")
        assert reported.wait(60)
        assert jobs.with_live_progress(Job.objects.get()).done == 3
        if connection.vendor == "postgresql":
            wait_until(lambda: Job.objects.get().done == 3)
    finally:
        finish.set()
        jobs.stop_thread()
    assert jobs.wait_for(job).state == "done"


def test_a_real_worker_takes_a_job(worker):
    job = jobs.run_and_wait("mail", {"address": "operator@example.org", "subject": "Test", "text": "Test"})
    assert (job.state, job.worker.rpartition(":")[2]) == ("done", str(worker.pid))


@pytest.mark.skipif(connection.vendor != "sqlite", reason="Only SQLite blocks a heartbeat")
def test_a_silent_job_of_a_living_process_is_left_alone(calls):
    worker = f"{socket.gethostname()}:{os.getppid()}"
    Job.objects.create(kind="note", state="running", heartbeat_at=timezone.now(), worker=worker)
    with after_the_lease():
        assert jobs.sweep() == 0
