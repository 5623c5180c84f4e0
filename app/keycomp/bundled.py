"""Where the folders that are not Python live."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["templates", "static", "migrations", "examples"]) -> Path:
    """Inside the installed package, or else at the top of the checkout."""
    package = Path(__file__).parent
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parents[1] / folder
