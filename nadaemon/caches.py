"""Where things that are slow to make are kept. Any of it may be deleted."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("NADAEMON_CACHE_DIR") or user_cache_path("nadaemon"))
