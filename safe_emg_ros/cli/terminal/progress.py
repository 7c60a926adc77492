"""Progress on stderr: a bar in a terminal, one line a step elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Yield a function that takes the share done (0 to 1) and what is under way."""
    if not sys.stderr.isatty():
        last_step = ""

        def print_step(share: float, step: str) -> None:
            nonlocal last_step
            if step != last_step:
                print(f"[{share:4.0%}] {step}", file=sys.stderr, flush=True)
            last_step = step

        yield print_step
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    with Progress(
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda share, step: bar.update(task, completed=share, description=step)
