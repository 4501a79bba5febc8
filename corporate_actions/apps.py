from django.apps import AppConfig


class CorporateActionsConfig(AppConfig):
    name = "corporate_actions"

    def ready(self) -> None:
        from corporate_actions import guards, intake, notices, workflow
        from corporate_actions.models import KIND
        from indices import holds, signals
        from marketdata.signals import loaded
        from oversight import announcements, proposals

        proposals.register(
            proposals.Kind(KIND, "Corporate action", apply=workflow.apply, drop=workflow.drop, reopen=workflow.reopen)
        )
        loaded.connect(intake.take_in)
        signals.journalled.connect(intake.follow_journal)
        signals.journalled.connect(notices.cover_newcomers)
        signals.launching.connect(guards.refuse_launch)
        announcements.published.connect(notices.require_approvals)
        holds.register(guards.undecided)
