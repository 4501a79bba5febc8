from django.apps import AppConfig


class GovernanceConfig(AppConfig):
    name = "governance"

    def ready(self) -> None:
        from governance import backtests, dashboard, holds, notice
        from governance.services import changes, determinations, judgements, reviews, terminations
        from indices.holds import register
        from oversight import announcements, jobs, proposals

        for workflow in (changes, determinations, judgements, reviews, terminations):
            proposals.register(workflow.KIND)
        register(holds.pending_judgements)
        register(holds.pending_changes)
        jobs.register(backtests.JOB, backtests.job)
        announcements.published.connect(notice.check_publication)
        dashboard.register()
