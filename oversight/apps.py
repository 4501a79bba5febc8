from django.apps import AppConfig
from django.db.models.signals import post_migrate


class OversightConfig(AppConfig):
    name = "oversight"

    def ready(self) -> None:
        from oversight import triggers

        post_migrate.connect(triggers.reinstall, sender=self)
