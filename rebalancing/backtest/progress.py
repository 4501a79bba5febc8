"""One line of progress on a terminal, and nothing in a log."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_line() -> Iterator[Callable[[float, str], None]]:
    """Yields a function that takes the fraction done and what is being done. The line is cleared at the end."""
    if not sys.stderr.isatty():
        yield lambda fraction, step: None
        return

    from tqdm import tqdm  # slow to import, and a script never needs it

    with tqdm(total=1, leave=False, bar_format="{percentage:3.0f}% {bar:24} {elapsed} {desc}") as bar:

        def show(fraction: float, step: str) -> None:
            bar.n = fraction
            bar.set_description_str(step)

        yield show
