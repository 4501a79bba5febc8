"""The upload screen and its REST routes."""

from datetime import timedelta

import pytest
from django.utils import timezone

from marketdata import integrity, services
from marketdata.models import Load, Upload
from marketdata.reading import Options, limits
from marketdata.services import uploads
from marketdata.storing import copies
from oversight import jobs, staff
from oversight.models import Job
from tests.marketdata.conftest import PRICES, SECURITIES, A, census, closes, sent
from tests.marketdata.reading.conftest import refusal

LATE = f"date,isin,close\n2024-01-02,{A},10.5\n2024-01-03,{A},11.5\n2024-01-04,{A},9\n"
DOUBTFUL = "Datum;Schlusskurs\n03/04/2024;1.205\n"


@pytest.fixture
def desk(client, operator, stocked):
    client.force_login(operator)
    return client


def test_nothing_is_stored_before_the_preview_is_confirmed(desk, operator, django_capture_on_commit_callbacks):
    before = census()
    page = desk.post("/staff/uploads/", {"files": [sent(LATE, "late.csv")]}, follow=True)
    waiting = Upload.objects.get()
    assert [page.context["report"][count] for count in ("new", "unchanged", "corrected")] == [1, 1, 1]
    assert '<td class="before">11</td><td class="after">11.5</td>' in page.text
    assert "UTF-8, separated by commas, header in row 1" in page.text
    assert "Store or discard late.csv" in [item.title for item in staff.waiting(operator)]
    answer, url = page.context["confirm"].initial, f"/staff/uploads/{waiting.pk}/confirm/"
    assert "needs a reason" in desk.post(url, answer, follow=True).text
    assert census() == before

    with django_capture_on_commit_callbacks(execute=True):
        assert "The files are stored." in desk.post(url, answer | {"reason": "Late fix"}, follow=True).text
    load = Load.objects.first()
    assert (load.file_name, load.uploader, load.reason) == ("late.csv", operator, "Late fix")
    assert closes()["2024-01-03"] == 11.5
    assert b"".join(desk.get(f"/staff/loads/{load.pk}/file/").streaming_content) == LATE.encode()
    assert not copies.waiting_folder(waiting.pk).exists()
    assert "already stored" in desk.post(url, answer | {"reason": "Again"}, follow=True).text
    assert list(integrity.problems()) == []


def test_options_settle_what_the_file_cannot(desk):
    page = desk.post("/staff/uploads/", {"files": [sent(DOUBTFUL, "download.csv")]}, follow=True)
    url, options = Upload.objects.get().get_absolute_url(), {}
    for label, answer in (
        ("Security", {"security": "ALP"}),
        ("Decimal mark", {"decimal": ","}),
        ("Order of dates", {"dates": "mdy"}),
    ):
        [problem] = page.context["problems"]
        assert problem.endswith(f"the option “{label}”")
        assert "no problems can be stored" in desk.post(f"{url}confirm/", {"preview": "x"}, follow=True).text
        options |= answer
        page = desk.post(f"{url}check/", options, follow=True)
    desk.post(f"{url}confirm/", page.context["confirm"].initial)
    assert closes()["2024-03-04"] == 1205


def test_every_problem_is_listed_by_row_and_stays_text(desk):
    bad = f"date,isin,close\n2024-01-08,{A},<b>1</b>\n2024-01-09,{A},1\n2024-13-01,{A},1\n"
    page = desk.post("/staff/uploads/", {"files": [sent(bad, "<i>.csv"), sent("", "empty.csv")]}, follow=True)
    assert sorted(problem[:14] for problem in page.context["problems"]) == [
        "<i>.csv, row 2",
        "<i>.csv, row 4",
        "empty.csv is e",
    ]
    assert "<b>1" not in page.text
    assert "<i>.csv" not in page.text


def test_files_sent_together_are_stored_together(operator):
    waiting = services.upload(operator, [sent(PRICES, "a.csv"), sent(SECURITIES, "b.csv")], Options())
    assert services.confirm(operator, waiting).state == "stored"
    assert [load.file_name for load in Load.objects.all()] == ["a.csv", "b.csv"]


def test_a_preview_that_has_gone_stale_is_not_stored(stocked, operator, load):
    waiting = services.upload(operator, [sent(f"date,isin,close\n2024-01-08,{A},13\n")], Options())
    seen = waiting.preview
    load(other=f"date,isin,close\n2024-01-08,{A},14\n")
    before = census()
    services.confirm(operator, waiting, preview=seen)
    assert (waiting.state, waiting.report["corrected"], waiting.report["notice"]) == ("checked", 1, uploads.CHANGED)
    assert census() == before
    assert "Look at the new preview" in refusal(services.confirm, operator, waiting, "Why", seen)
    assert services.confirm(operator, waiting, "Why", waiting.preview).state == "stored"
    assert closes()["2024-01-08"] == 13


def test_a_waiting_file_that_was_swapped_is_not_stored(stocked, operator):
    waiting = services.upload(operator, [sent(LATE)], Options())
    (copies.waiting_folder(waiting.pk) / "0").write_text(LATE.replace(",9", ",8"))
    assert services.confirm(operator, waiting, "Why").report["problems"] == [
        "prices.csv is no longer on the server as it was sent; upload it again"
    ]


def test_a_large_file_is_checked_and_stored_by_jobs(desk, operator, monkeypatch):
    monkeypatch.setattr(uploads, "AT_ONCE_BYTES", 10)
    waiting = services.upload(operator, [sent(LATE)], Options())
    assert 'hx-trigger="every 1s"' in desk.get(waiting.get_absolute_url()).text
    assert "being worked on" in refusal(services.discard, operator, waiting)
    assert jobs.execute(waiting.job.pk) is None
    job = services.confirm(operator, waiting, "Why").job
    assert (waiting.state, closes()["2024-01-03"]) == ("storing", 11)
    for _ in range(2):  # as after a lost worker
        Job.objects.filter(pk=job.pk).update(state="queued")
        assert jobs.execute(job.pk) is None
        assert (Upload.objects.get().state, closes()["2024-01-03"]) == ("stored", 11.5)
    job.refresh_from_db()
    assert job.result == {"state": "stored", "loads": [Load.objects.get(reason="Why").pk]}


def test_after_a_failed_job_the_files_can_be_checked_again(desk, operator, monkeypatch):
    monkeypatch.setattr(uploads, "AT_ONCE_BYTES", 10)
    waiting = services.upload(operator, [sent(LATE)], Options())
    Job.objects.update(state="failed", problems=["The job was interrupted."])
    assert "The job was interrupted." in desk.get(waiting.get_absolute_url()).text
    jobs.execute(services.check(operator, waiting, Options()).job.pk)
    assert Upload.objects.get().state == "checked"


def test_discarded_and_forgotten_files_are_deleted(desk, operator, django_capture_on_commit_callbacks):
    one, two = (services.upload(operator, [sent(LATE)], Options()) for _ in range(2))
    Upload.objects.filter(pk=two.pk).update(at=timezone.now() - timedelta(days=8))
    with django_capture_on_commit_callbacks(execute=True):
        desk.post(f"/staff/uploads/{one.pk}/discard/")
        three = services.upload(operator, [sent(LATE)], Options())
    assert [copies.waiting_folder(each.pk).exists() for each in (one, two, three)] == [False, False, True]
    assert "already discarded" in refusal(services.confirm, operator, one, "Why")


def test_a_file_past_the_limit_is_not_even_kept(desk, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "larger than the limit" in desk.post("/staff/uploads/", {"files": [sent(LATE)]}).text
    assert not Upload.objects.exists()


def test_only_its_uploader_goes_on_with_an_upload(client, stocked, operator, second_operator, auditor):
    waiting = services.upload(operator, [sent(LATE)], Options())
    for user in (second_operator, auditor):
        client.force_login(user)
        assert "Check again" not in client.get(waiting.get_absolute_url()).text
        for root in ("/staff", "/api/v1"):
            for act in ("check", "confirm", "discard"):
                assert client.post(f"{root}/uploads/{waiting.pk}/{act}/", {"preview": "x"}).status_code == 403
    assert client.post("/api/v1/uploads/", {"files": [sent(LATE)]}).status_code == 403


def test_over_rest(desk, load):
    answer = desk.post("/api/v1/uploads/", {"files": [sent(DOUBTFUL, "download.csv")], "security": "ALP"})
    url = f"/api/v1/uploads/{answer.json()['id']}/"
    assert (answer.status_code, answer.json()["state"]) == (201, "refused")
    assert "can be 1.205 (with decimals) or 1205" in answer.json()["report"]["problems"][0]
    assert desk.post(f"{url}confirm/").status_code == 400
    options = {"security": "ALP", "decimal": "point", "dates": "dmy"}
    checked = desk.post(f"{url}check/", options, "application/json").json()
    assert (checked["state"], checked["report"]["files"][0]["tallies"][0]["first"]) == ("checked", "2024-04-03")
    load(other=f"date,isin,close\n2024-04-03,{A},14\n")
    assert desk.post(f"{url}confirm/", {"preview": checked["preview"]}).json()["detail"] == uploads.CHANGED
    stored = desk.post(f"{url}confirm/", {"reason": "Why"}).json()
    assert (stored["state"], closes()["2024-04-03"]) == ("stored", 1.205)
    [newest] = desk.get("/api/v1/loads/?q=download&kind=prices").json()["results"]
    assert (newest["id"], newest["uploader"]) == (stored["report"]["files"][0]["load"], "operator")
    assert b"".join(desk.get(f"/api/v1/loads/{newest['id']}/file/").streaming_content) == DOUBTFUL.encode()
