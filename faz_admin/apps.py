from importlib import import_module

from django.apps import AppConfig
from django.conf import settings


class FazAdminConfig(AppConfig):
    name = "faz_admin"
    verbose_name = "Installation"

    def ready(self) -> None:
        import_module("faz_admin.checks")
        if settings.REDIS_URL:
            import_module("faz_admin.celery")
