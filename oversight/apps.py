from django.apps import AppConfig
from django.db.models.signals import post_migrate


class OversightConfig(AppConfig):
    name = "oversight"

    def ready(self) -> None:
        from oversight import dashboard, jobs, mail, triggers

        post_migrate.connect(triggers.reinstall, sender=self)
        jobs.register("mail", mail.deliver)
        dashboard.register()
