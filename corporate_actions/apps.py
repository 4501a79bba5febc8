from django.apps import AppConfig


class CorporateActionsConfig(AppConfig):
    name = "corporate_actions"

    def ready(self) -> None:
        from corporate_actions import intake
        from marketdata.signals import loaded

        loaded.connect(intake.take_in)
