"""Writing a figure."""

from pathlib import Path

from matplotlib.figure import Figure

from nadaemon.model import InputError


def save(figure: Figure, path: Path) -> None:
    try:
        figure.savefig(path, dpi=110)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write the figure: {error}", path) from None
