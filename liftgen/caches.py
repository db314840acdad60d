"""Where liftgen keeps what it could make again. Deleting the folder costs only time."""

from __future__ import annotations

import os
from pathlib import Path


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "liftgen")
