from django.apps import AppConfig


class IntradayConfig(AppConfig):
    name = "intraday"

    def ready(self) -> None:
        from intraday import dashboard

        dashboard.register()
