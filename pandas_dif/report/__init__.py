"""The review report. Only ``page`` needs Jinja2 and matplotlib."""

from __future__ import annotations

import os
import shutil
import uuid
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pandas_dif._errors import DIFError, shown


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """A review report. A notebook displays it.

    Attributes
    ----------
    html : str
        The whole page.
    result : DataFrame
        The numbers on it, as the method's own call gives them.
    """

    html: str
    result: pd.DataFrame

    def __repr__(self) -> str:
        return f"<DIF report on {self.result['item'].nunique():,} items>"

    def _repr_html_(self) -> str:
        """The style, which is scoped to the report, and the report."""
        style = self.html[self.html.index("<style>") : self.html.index("</head>")]
        return style + self.html.split("<body>", 1)[1].rsplit("</body>", 1)[0]


def check_path(path: str | os.PathLike[str]) -> Path:
    """The file to write, behind any link."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise DIFError(
            f'path must be a file name such as "dif.html", not {shown(path)}.'
        )
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise DIFError(
            f"path={shown(str(path))} is a folder, or otherwise not a file. Name the "
            'file, as in "dif.html".'
        )
    if not target.parent.is_dir():
        raise DIFError(
            f"path={shown(str(path))} is in a folder that does not exist. Make it."
        )
    if target.suffix.lower() not in (".html", ".htm"):
        raise DIFError(
            f"path={shown(str(path))} must end in .html. For a PDF, print the page "
            "from a browser."
        )
    return target


def write(target: Path, html: str) -> None:
    """Write beside the file and then replace it, so that a failure leaves it whole."""
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("x", encoding="utf-8") as file:
            file.write(html)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
