"""A backup is one ZIP file that depends on neither database: every table as JSON, the stored files, and a manifest."""

from operations.backup.restoring import restore
from operations.backup.saving import save

__all__ = ["restore", "save"]
