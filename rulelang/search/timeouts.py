"""Stopping a call that takes too long, and counting how often that happens.

The call is interrupted as Ctrl-C would interrupt it. So compiled code is stopped only when it
returns to Python, and outside the main thread the same holds for a blocking call such as `sleep`.
"""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_REPEAT_SECONDS = 0.1  # In case the cost catches the interruption and goes on.


class TimedOut(BaseException):
    """It is no `Exception`, so that a cost's own `except Exception` lets it through."""


class Tally:
    count = 0


_TALLY: ContextVar[Tally | None] = ContextVar("timeouts", default=None)


@contextmanager
def counting_timeouts() -> Iterator[Tally]:
    """Count those of this thread."""
    tally = Tally()
    token = _TALLY.set(tally)
    try:
        yield tally
    finally:
        _TALLY.reset(token)


def note_timeouts(count: int) -> None:
    if tally := _TALLY.get():
        tally.count += count


def call_within(seconds: float, function: Callable[[], Any]) -> Any:
    """The function's result. Raises `TimedOut` if it takes longer."""
    is_main = threading.current_thread() is threading.main_thread()
    run = _with_an_alarm if is_main and hasattr(signal, "setitimer") else _with_a_watchdog
    return run(seconds, function)


def _with_an_alarm(seconds: float, function: Callable[[], Any]) -> Any:
    is_running = True

    def interrupt(*_: object) -> None:
        if is_running:
            raise TimedOut

    old_handler = signal.signal(signal.SIGALRM, interrupt)
    old_timer = signal.setitimer(signal.ITIMER_REAL, seconds, _REPEAT_SECONDS)
    try:
        return function()
    finally:
        is_running = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, old_handler)
        signal.setitimer(signal.ITIMER_REAL, *old_timer)


def _with_a_watchdog(seconds: float, function: Callable[[], Any]) -> Any:
    thread = ctypes.c_ulong(threading.get_ident())
    has_returned = threading.Event()
    turn = threading.Lock()
    raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc

    def watch() -> None:
        patience = seconds
        while not has_returned.wait(patience):
            with turn:
                if not has_returned.is_set():
                    raise_in(thread, ctypes.py_object(TimedOut))
            patience = _REPEAT_SECONDS

    threading.Thread(target=watch, daemon=True).start()
    try:
        return function()
    finally:
        with turn:
            has_returned.set()
