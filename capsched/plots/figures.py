"""What all pictures share. Matplotlib is imported only when one is drawn."""

from io import BytesIO
from pathlib import Path

from rulelang.io.errors import InputError
from rulelang.io.files import StrPath, require_writable, write_file
from rulelang.rendering.convergence import FIGURE_SIZE, Axes

BLUE = "#7fa8d6"
RED = "#d9534a"
GREY = "#8a8f98"
INK = "#22262c"
_FORMATS = (".png", ".svg", ".pdf")


def offscreen_axes(height: float = FIGURE_SIZE[1]) -> Axes:
    from matplotlib.figure import Figure

    return Figure((FIGURE_SIZE[0], height), layout="constrained").subplots()


def plain(text: str, width: int = 40) -> str:
    """A user's text as a label: short, and never taken for a formula."""
    shown = "".join(char if char.isprintable() else " " for char in text)
    return (shown if len(shown) <= width else shown[: width - 1] + "…").replace("$", r"\$")


def title_with_legend(ax: Axes, title: str) -> None:
    """Both above the axes, where they hide nothing."""
    ax.set_title(title, loc="left", fontsize=11, pad=22)
    ax.legend(loc="lower left", bbox_to_anchor=(-0.01, 0.99), ncols=4, frameon=False, fontsize=9)


def require_picture(path: StrPath) -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: the name must end in {', '.join(_FORMATS)}")
    require_writable(path)


def picture_bytes(ax: Axes, kind: str) -> bytes:
    data = BytesIO()
    ax.figure.savefig(data, format=kind, dpi=130)
    return data.getvalue()


def save_picture(ax: Axes, path: StrPath) -> None:
    write_file(path, picture_bytes(ax, Path(path).suffix.lower()[1:]))
