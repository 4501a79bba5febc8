from django.apps import AppConfig


class RebalancingConfig(AppConfig):
    name = "rebalancing"

    def ready(self) -> None:
        from oversight import jobs
        from rebalancing import launching

        jobs.register("launch", launching.job)
