"""What both commands do alike: options, output, warnings and exit statuses."""

import atexit
import errno
import gc
import json
import math
import os
import sys
import warnings
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Annotated, Any, NoReturn, TextIO

import typer
from typer.core import TyperArgument, TyperCommand

from rulelang.io.errors import InputError, InputWarning
from rulelang.io.files import protecting_inputs
from rulelang.io.shell import expanded_patterns

FAULT_FOUND = 1
BAD_INPUT = 2
INTERRUPTED = 130
RULE_HELP = "A .rule file or a folder of them, a library name such as atc:g=0.25, or an expression."

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def new_app(summary: str) -> typer.Typer:
    app = typer.Typer(
        help=summary,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    return app


class _Command(TyperCommand):
    """Help that names arguments in the user's terms, without their Python types."""

    def get_help(self, ctx: Any) -> str:
        for argument in self.params:
            if isinstance(argument, TyperArgument):
                argument.display_type_rich = lambda ctx: ""  # type: ignore[method-assign]
        return super().get_help(ctx)


def add_command(
    app: typer.Typer, function: Callable[..., None], example: str, *, takes_expression: bool = False
) -> None:
    """Add a command. If it `takes_expression`, an argument may begin with a minus sign."""
    settings = {"ignore_unknown_options": takes_expression}
    summary = f"{function.__doc__}\n\n\b\nExample:\n  {example}"  # \b keeps the lines as they are.
    app.command(
        function.__name__.rstrip("_"), cls=_Command, help=summary, context_settings=settings
    )(function)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("capsched"))
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def run(app: typer.Typer) -> NoReturn:
    """Run a command line. Bad input ends it with a message and status 2, never a traceback."""
    # Importing Numba or SymPy makes so many objects that collecting them takes a third of a run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    arguments = expanded_patterns(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
    try:
        with warnings.catch_warnings(), protecting_inputs(), _steady_streams():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_: tell(f"warning: {message}")
            app(arguments)
    except (InputError, OSError) as error:
        tell(f"error: {error}")
        if isinstance(error, OSError):  # Standard output may be what failed: do not flush it again.
            _discard(sys.stdout)
        sys.exit(BAD_INPUT)
    sys.exit(0)


@contextmanager
def _steady_streams() -> Iterator[None]:
    """Output that is redirected is UTF-8, as rule files are, and a closed pipe is no error."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            is_result = stream is sys.stdout and not stream.isatty()
            stream.reconfigure(encoding="utf-8" if is_result else None, errors="backslashreplace")
    with redirect_stdout(_Pipe(sys.stdout)), redirect_stderr(_Pipe(sys.stderr)):
        try:
            yield
        finally:
            sys.stdout.flush()


class _Pipe:
    """A stream whose reader may go away. The command goes on, since it may have files to write."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with self._unless_closed():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._unless_closed():
            self._stream.flush()

    @contextmanager
    def _unless_closed(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second.
                raise
            _discard(self._stream)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _discard(stream: TextIO) -> None:
    with suppress(OSError):  # A stream in memory has no descriptor.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(document: Any) -> None:
    print(json.dumps(_finite(document), allow_nan=False))


def _finite(value: Any) -> Any:
    """JSON has no infinity or NaN, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(rows: Sequence[Sequence[object]], text_columns: Container[int] = (0,)) -> None:
    """Aligned columns that are never wrapped or cut, so that they can be copied and piped."""
    columns = []
    for number, cells in enumerate(zip(*rows, strict=True)):
        texts = list(map(_printable, cells))
        width = max(map(len, texts))
        align = str.ljust if number in text_columns else str.rjust
        columns.append([align(each, width) for each in texts])
    print("\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True)))


def _printable(cell: object) -> str:
    text = str(cell)
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
