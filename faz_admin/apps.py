from importlib import import_module

from django.apps import AppConfig
from django.conf import settings


class FazAdminConfig(AppConfig):
    name = "faz_admin"
    verbose_name = "Installation"

    def ready(self) -> None:
        from oversight import roles, staff

        staff.register_link("Administration", "Sign-ins", "sign-ins", [roles.ADMINISTRATOR, roles.AUDITOR])
        import_module("faz_admin.checks")
        import_module("faz_admin.accounts.receivers")
        if settings.REDIS_URL:
            import_module("faz_admin.celery")
