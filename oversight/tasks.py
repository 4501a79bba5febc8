from celery import shared_task

from oversight import jobs


@shared_task(name="oversight.run_job", ignore_result=True)
def run_job(job_id: int) -> None:
    jobs.execute(job_id)


@shared_task(name="oversight.sweep", ignore_result=True)
def sweep() -> None:
    jobs.sweep()
