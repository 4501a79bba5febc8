"""The kept copy of each file, named by its SHA-256."""

import hashlib
import os
import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from indices.engine.errors import Refusal
from marketdata.models.loads import kept_path


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def waiting_folder(upload: int) -> Path:
    return kept_path("") / "waiting" / str(upload)


def write(chunks: Iterable[bytes], target: Path, expected: str = "") -> str:
    """Returns the SHA-256. The copy appears whole or not at all, and only if it is the `expected` one."""
    digest = hashlib.sha256()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as stage, open(Path(stage, "copy"), "wb") as copy:
            for chunk in chunks:
                digest.update(chunk)
                copy.write(chunk)
            copy.flush()
            os.fsync(copy.fileno())
            if expected in ("", digest.hexdigest()):
                os.replace(copy.name, target)
    except OSError as error:
        raise Refusal(f"No copy of the file can be kept in {kept_path('')}: {error.strerror}.") from error
    return digest.hexdigest()


def keep_file(path: Path, sha256: str) -> None:
    """Keeps the file that had this SHA-256 before it was read."""
    if path == kept_path(sha256):
        return
    try:
        with path.open("rb") as file:
            same = write(iter(partial(file.read, 1 << 20), b""), kept_path(sha256), sha256) == sha256
    except FileNotFoundError:
        same = False
    if not same:
        raise Refusal(f"{path.name} changed while it was being loaded; load it again when it is complete")
