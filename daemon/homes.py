"""The user's own folders, which no sync client copies: one for the cache, and one for each workspace's state."""

import hashlib
import os
from pathlib import Path

import platformdirs

HOMES = _CACHE, _STATE = "GRADELINE_CACHE", "GRADELINE_STATE"  # variables that name other folders


def cache_home() -> Path:
    return Path(os.environ.get(_CACHE) or platformdirs.user_cache_dir("gradeline", False)).absolute()


def state_home(root: Path) -> Path:
    home = os.environ.get(_STATE) or platformdirs.user_state_dir("gradeline", False)
    return Path(home, "workspaces", workspace_id(root)).absolute()


def workspace_id(root: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.normcase(root))).hexdigest()[:12]
