from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "operations"

    def ready(self) -> None:
        from operations import dashboard, inbox
        from oversight import jobs

        jobs.register(inbox.JOB, inbox.job)
        dashboard.register()
