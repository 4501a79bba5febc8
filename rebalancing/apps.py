from django.apps import AppConfig


class RebalancingConfig(AppConfig):
    name = "rebalancing"

    def ready(self) -> None:
        from indices import holds, signals
        from marketdata.signals import loaded
        from oversight import jobs, proposals
        from rebalancing import dashboard, launching
        from rebalancing.live import due
        from rebalancing.models import PROPOSAL_KIND
        from rebalancing.services import deciding, intake, opening, running

        jobs.register("launch", launching.job)
        jobs.register("review", running.job)
        dashboard.register()
        holds.register(due.check)
        signals.published.connect(opening.after_publishing)
        signals.held.connect(opening.after_holding)
        signals.journalled.connect(opening.after_journalling)
        loaded.connect(opening.after_loading)
        loaded.connect(intake.take_in)
        proposals.register(
            proposals.Kind(
                PROPOSAL_KIND,
                "Change of composition",
                apply=deciding.apply,
                drop=deciding.dropped,
                reopen=deciding.reopened,
                validate=deciding.validate,
                announce=deciding.announce,
                template="rebalancing/_proposal.html",
                edit_url=lambda proposal: f"/staff/reviews/{proposal.content['review']}/",
            )
        )
