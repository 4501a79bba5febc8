from corrections import causes, duties
from indices.engine.errors import Refusal
from oversight import jobs
from oversight.models import Job
from tests.indices.kit import ALPHA, january, quote


def test_a_failed_assessment_is_asked_for_again_only_after_new_records(example, monkeypatch):
    def fail(run, family):
        raise Refusal("No.")

    monkeypatch.setitem(jobs.running.functions, causes.JOB, fail)
    assessments = Job.objects.filter(kind=causes.JOB)
    quote(january(4), changed={ALPHA: 101})
    jobs.execute(assessments.get().pk)
    duties.run_due()
    assert assessments.get().state == Job.State.FAILED
    quote(january(8))
    duties.run_due()
    assert assessments.filter(state=Job.State.QUEUED).count() == 1
