"""Matplotlib on demand: axes to draw on, text that stays text, and picture files."""

import io
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qasym.balls.parse import brief, flag, integer
from qasym.errors import ParameterError, QasymError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SIZE = (7.5, 4.2)
MAX_DPI = 1_200
PLAIN: dict[str, Any] = {"usetex": False, "parse_math": True}
"""The properties under which the result of ``literal`` is shown as it was written."""
_UNDATED: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def require() -> None:
    """Say how to get Matplotlib if it is missing."""
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise QasymError("plots need Matplotlib: pip install 'qasym[plot]'") from error


def check_axes(ax: object) -> None:
    """Refuse, before any work, what cannot be drawn on."""
    require()
    from matplotlib.axes import Axes

    if ax is not None and not isinstance(ax, Axes):
        raise ParameterError(f"ax must be one Matplotlib Axes, not {brief(ax)}")


def axes(ax: "Axes | None") -> "Axes":
    """``ax``, or those of a new pyplot figure, which ``plt.show`` and a notebook find."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()


def offscreen(size: tuple[float, float] = SIZE) -> "Figure":
    """A figure for a file. It involves neither pyplot nor a display."""
    require()
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def literal(text: object) -> str:
    """``text`` such that Matplotlib neither reads it as mathtext nor hides it from a legend."""
    shown = "".join(c if c.isprintable() or c == "\n" else " " for c in str(text)).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" * shown.startswith("_") + shown


def set_title(ax: "Axes", title: str) -> None:
    """Give the axes a title in plain text."""
    ax.set_title(literal(title), fontsize="medium", **PLAIN)


def label_axes(ax: "Axes", x_label: str, y_label: str, title: str) -> None:
    """Set those of the labels and the title that the axes do not have yet."""
    if not ax.get_xlabel():
        ax.set_xlabel(literal(x_label), **PLAIN)
    if not ax.get_ylabel():
        ax.set_ylabel(literal(y_label), **PLAIN)
    if title and not ax.get_title():
        set_title(ax, title)


def _name(path: Path) -> str:
    return str(path) if str(path).isprintable() and len(str(path)) < 1000 else brief(str(path))


def checked_target(path: object, overwrite: bool, permission: str = "overwrite=True") -> Path:
    """The place for a picture, if it can be written without a loss. ``permission`` names the way to ask."""
    if not isinstance(path, str | os.PathLike):
        raise ParameterError(f"path must be the name of a file, not {brief(path)}")
    target = Path(os.fsdecode(path))
    if os.path.isdir(target):
        raise ParameterError(f"{_name(target)} is a folder; name a file")
    if target.suffix[1:].lower() not in _UNDATED:
        raise ParameterError(f"{_name(target)} must end in .png, .svg or .pdf")
    if not os.path.isdir(target.parent):
        raise ParameterError(f"{_name(target)} cannot be written: its folder does not exist")
    if os.path.lexists(target) and not overwrite:
        raise ParameterError(f"{_name(target)} exists; give {permission} to replace it")
    return target


def _create(path: Path, data: bytes) -> None:
    file = path.open("xb")
    try:
        with file:
            file.write(data)
    except BaseException:
        path.unlink()
        raise


def _replace(path: Path, data: bytes) -> None:
    """The old file stays until the new one is whole."""
    draft = path.with_name(f".qasym-{secrets.token_hex(8)}")
    _create(draft, data)
    try:
        shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        with suppress(FileNotFoundError):
            draft.unlink()


def save(
    picture: "Axes | Figure", path: str | os.PathLike[str], *, overwrite: bool = False, dpi: int = 150
) -> None:
    """Write a figure, or the figure of some axes, as PNG, SVG or PDF by the ending of ``path``.

    An existing file is replaced only with ``overwrite=True``, and only by a whole picture.

    >>> import pathlib, tempfile
    >>> from matplotlib.figure import Figure
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(Figure().add_subplot(), pathlib.Path(folder, "empty.png"))
    ...     pathlib.Path(folder, "empty.png").read_bytes()[1:4]
    b'PNG'
    """
    require()
    from matplotlib.figure import Figure

    overwrite = flag(overwrite, "overwrite")
    target, dots = checked_target(path, overwrite), integer(dpi, "dpi", 10, MAX_DPI)
    figure = getattr(getattr(picture, "figure", None), "figure", picture)
    if not isinstance(figure, Figure):
        raise ParameterError(f"picture must be Matplotlib axes or a figure, not {brief(picture)}")
    kind, data = target.suffix[1:].lower(), io.BytesIO()
    figure.savefig(data, format=kind, dpi=dots, bbox_inches="tight", metadata=_UNDATED[kind])
    try:
        place = Path(os.path.realpath(target)) if overwrite else target
        (_replace if overwrite and place.exists() else _create)(place, data.getvalue())
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ParameterError(f"{_name(target)} cannot be written: {reason}") from error
