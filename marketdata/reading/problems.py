"""Collects what is wrong, so that one refusal tells all of it."""

from indices.engine.errors import Refusal
from marketdata.reading import limits


class BadCell(ValueError):
    """The cause alone; whoever catches it knows the file, row and column."""


def place(name: str, row: int) -> str:
    """Row 0 is an entry on a screen."""
    return f"{name}, row {row}" if row else name


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def quoted(text: str) -> str:
    """A cell for a message: short, and with no control character to reach a terminal."""
    shown = printable(text.strip()[:61])
    return f'"{shown[:60]}…"' if len(shown) > 60 else f'"{shown}"'


class Problems:
    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, name: str, row: int, cause: str) -> None:
        self.extend(f"{place(name, row)}: {printable(cause)}")

    def extend(self, *problems: str) -> None:
        """Refuses at once when there are more than anyone would read."""
        self.found += problems
        if len(self.found) > limits.PROBLEMS:
            raise Refusal(*self.found[: limits.PROBLEMS], f"There are more problems than these {limits.PROBLEMS}.")

    def refuse(self) -> None:
        if self.found:
            raise Refusal(*self.found)
