"""Where a report goes. It may replace an earlier report, but nothing else."""

from itertools import count
from pathlib import Path

from safe_emg_core.errors import SafeEmgError
from safe_emg_core.files import PathLike, atomic_write
from safe_emg_core.model.model import Model

_SIGNATURE = b"<!doctype html>\n<!-- safe_emg_ros report -->\n"


def write_report(model: Model, model_path: PathLike, page_path: PathLike | None = None) -> Path:
    """Write the report of the model stored at `model_path`, by default beside it."""
    page = _path_beside(Path(model_path)) if page_path is None else Path(page_path)
    if not _may_replace(page):
        raise SafeEmgError(f"{page}: exists and is not a report. Choose another --out.")
    # Matplotlib takes a second to import, which a refusal should not wait for.
    from safe_emg_core.report.page import render_report

    text = render_report(model, Path(model_path).name)
    with atomic_write(page) as file:
        file.write(_SIGNATURE + text.encode())
    return page


def _path_beside(model_path: Path) -> Path:
    """NAME.html, or NAME.2.html and so on where something else, such as the model, has the name."""
    pages = (model_path.with_suffix(".html" if n == 1 else f".{n}.html") for n in count(1))
    return next(filter(_may_replace, pages))


def _may_replace(page: Path) -> bool:
    try:
        if not page.is_file():
            return not page.exists()
        with open(page, "rb") as file:
            return file.read(len(_SIGNATURE)) in (_SIGNATURE, b"")
    except OSError as error:
        raise SafeEmgError(f"{page}: {error.strerror}. Choose another --out.") from error
