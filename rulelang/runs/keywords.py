"""Giving a function the search's settings and options as keywords, without listing them again."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from attrs import fields

from rulelang.runs.searching import Execution
from rulelang.search.settings import SETTING_NAMES, Settings

Function = TypeVar("Function", bound=Callable[..., Any])

_SETTINGS = dict.fromkeys(SETTING_NAMES)
_EXECUTION = {each.name: each.default for each in fields(Execution)}


def _with_keywords(defaults: Mapping[str, Any], function: Function) -> Function:
    """Show what a function's last parameter, `**`, takes: to `help` and to the API reference."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    keyword = partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
    more = [keyword(name, default=each) for name, each in defaults.items()]
    parameters = [*own, *(each for each in more if each.name not in signature.parameters)]
    vars(function)["__signature__"] = signature.replace(parameters=parameters)
    return function


def takes_settings(function: Function) -> Function:
    return _with_keywords(_SETTINGS, function)


def takes_options(function: Function) -> Function:
    """The settings, and also where the search runs and is kept."""
    return _with_keywords(_SETTINGS | _EXECUTION, function)


def options_of(keywords: Mapping[str, Any]) -> tuple[Settings, Execution]:
    """A caller's keywords, checked."""
    settings = Settings.of({name: e for name, e in keywords.items() if name not in _EXECUTION})
    return settings, Execution(**{name: e for name, e in keywords.items() if name in _EXECUTION})
