"""Structured logs: one JSON object a line."""

import json
import logging
from datetime import UTC, datetime

# Whatever else a record carries was passed as `extra` and becomes a field. Celery's `data` holds task arguments.
STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message", "request", "data"}


def plain_refusals(record: logging.LogRecord) -> bool:
    """A 403 is the application working, so it gets a line and no traceback."""
    if getattr(record, "status_code", None) == 403:
        record.exc_info = None
    return True


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in STANDARD},
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str, ensure_ascii=False)
