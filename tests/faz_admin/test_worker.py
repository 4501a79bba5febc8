import os

import redis

from oversight import jobs
from oversight.models import Job
from tests.processes import wait_until


def test_a_job_reaches_a_real_worker(worker, monkeypatch):
    monkeypatch.setitem(jobs.running.functions, "known only here", lambda run: None)
    job = jobs.enqueue("known only here")
    job = wait_until(Job.objects.filter(pk=job.pk, state=Job.State.FAILED).first)
    assert job.worker.endswith(f":{worker.pid}") and worker.pid != os.getpid()
    assert "knows no job" in job.problems[0]


def test_the_queue_belongs_to_this_installation(redis_url, db, settings):
    jobs.dispatch.send(1)
    with redis.Redis.from_url(redis_url) as client:
        assert client.llen(f"{settings.REDIS_PREFIX}celery") == 1
