"""What the room does in the background, and what waits for an operator. Every command imports this at its start."""

from collections.abc import Iterator
from typing import Any

from django.contrib.auth.models import User

from marketdata.models import Upload
from oversight import jobs, staff

UPLOAD = "upload"


def upload(run: jobs.Run, upload: int, reason: str) -> dict[str, Any]:
    from marketdata.services import uploads  # the reader takes a while to import

    waiting = Upload.objects.get(pk=upload)
    uploads.work(waiting, reason, run.progress)
    return {"state": waiting.state, "loads": [f["load"] for f in waiting.report.get("files", ()) if f["load"]]}


def waiting_uploads(user: User) -> Iterator[staff.Waiting]:
    for waiting in Upload.open_for(user).filter(state=Upload.State.CHECKED):
        yield staff.Waiting(f"Store or discard {waiting}", waiting.get_absolute_url(), detail="Checked, not yet stored")
