"""An experiment as a TOML file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from capsched.training.request import REQUEST_NAMES, Request
from rulelang import Settings
from rulelang.io.errors import InputError, check_number, suggestion
from rulelang.io.files import StrPath, read_toml
from rulelang.runs.threads import MAX_WORKERS
from rulelang.search.settings import SETTING_NAMES

_PATHS = ("instances", "out", "run_dir")
_NAMES_OR_PATHS = ("grammar", "start_from", "capacity")
_LISTS = ("instances", "start_from")
CONFIG_KEYS = (*REQUEST_NAMES, *SETTING_NAMES, *_PATHS, "capacity", "workers", "cluster")


def read_config(path: StrPath) -> dict[str, Any]:
    """Keys are the flags of `capsched evolve`, and paths are relative to the file."""
    config = {key.strip().replace("-", "_"): value for key, value in read_toml(path).items()}
    try:
        for key, value in config.items():
            config[key] = _checked(key, value, Path(path).parent)
        request_and_settings(config)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return config


def request_and_settings(given: Mapping[str, Any]) -> tuple[Request, Settings]:
    """Of a config or of the flags, checked."""
    request = Request(**{name: given[name] for name in REQUEST_NAMES if name in given})
    return request, Settings.of({name: given[name] for name in SETTING_NAMES if name in given})


def _checked(key: str, value: Any, folder: Path) -> Any:
    if key not in CONFIG_KEYS:
        raise InputError(f"there is no setting '{key}'{suggestion(key, CONFIG_KEYS)}")
    if key == "workers":
        check_number(key, value, 1, MAX_WORKERS)
    if key not in (*_PATHS, *_NAMES_OR_PATHS, "cluster") or (
        key == "capacity" and type(value) in (int, float)
    ):
        return value
    texts = value if key in _LISTS and isinstance(value, list) else [value]
    if not all(isinstance(text, str) and text for text in texts):
        raise InputError(f"{key} must be some text in quotation marks")
    found = [
        os.path.normpath(folder / text)
        if key in _PATHS or (key in _NAMES_OR_PATHS and os.path.exists(folder / text))
        else text
        for text in texts
    ]
    return found if key in _LISTS else found[0]
