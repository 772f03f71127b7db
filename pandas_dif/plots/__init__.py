"""Drawing tidy frames. The modules here need matplotlib; this file does not."""

from __future__ import annotations

import importlib


def require(call: str, *packages: str) -> None:
    """Say how to install the optional packages that a call needs and lacks."""
    for package in packages:
        try:
            importlib.import_module(package)
        except ImportError as error:
            raise ImportError(
                f"{call} needs {package}, which is optional. Install it with "
                '`pip install matplotlib jinja2`, or `pip install ".[plot]"` in a '
                "clone of pandas_dif.",
                name=package,
            ) from error
