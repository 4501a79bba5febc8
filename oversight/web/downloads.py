"""Tables as files, from a page or from the API."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from rest_framework.renderers import BaseRenderer, JSONRenderer

from oversight.web.spreadsheets import Rows, csv_bytes, xlsx_bytes


class CsvRenderer(BaseRenderer):
    media_type = "text/csv"
    format = "csv"

    def render(self, data: Any, accepted_media_type: Any = None, renderer_context: Any = None) -> bytes:
        return csv_bytes(*_as_table(data))


class XlsxRenderer(BaseRenderer):
    media_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    format = "xlsx"
    charset = None

    def render(self, data: Any, accepted_media_type: Any = None, renderer_context: Any = None) -> bytes:
        return xlsx_bytes(*_as_table(data))


# As a view's `renderer_classes`, these let it be asked for `?format=csv` and `?format=xlsx`.
TABLE_RENDERERS = [JSONRenderer, CsvRenderer, XlsxRenderer]


def download(filename: str, header: Sequence[str], rows: Rows) -> HttpResponse:
    """An attachment: xlsx if the name ends so, else CSV."""
    if filename.endswith(".xlsx"):
        response = HttpResponse(xlsx_bytes(header, rows), XlsxRenderer.media_type)
    else:
        response = HttpResponse(csv_bytes(header, rows), "text/csv; charset=utf-8")
    response["Content-Disposition"] = str(content_disposition_header(True, filename))
    return response


def _as_table(data: Any) -> tuple[list[str], Rows]:
    records = data.get("results", [data]) if isinstance(data, dict) else data or []
    header = list(records[0]) if records else []
    return header, ([record.get(name) for name in header] for record in records)
