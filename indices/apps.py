from django.apps import AppConfig


class IndicesConfig(AppConfig):
    name = "indices"

    def ready(self) -> None:
        from indices import closing, dashboard, gate, holds
        from oversight import jobs

        jobs.register("close", closing.job)
        holds.register(gate.check)
        dashboard.register()
