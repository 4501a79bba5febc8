from celery import shared_task

from oversight import announcements, jobs


@shared_task(name="oversight.run_job", ignore_result=True)
def run_job(job_id: int) -> None:
    jobs.execute(job_id)


@shared_task(name="oversight.sweep", ignore_result=True)
def sweep() -> None:
    jobs.sweep()


@shared_task(name="oversight.publish_due", ignore_result=True)
def publish_due() -> None:
    announcements.publish_due()
