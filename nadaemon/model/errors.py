"""The exceptions that nadaemon raises on purpose."""

from os import PathLike


class NadaemonError(Exception):
    """A failure whose message is fit to show to a user without a traceback."""


class InputError(NadaemonError, ValueError):
    """Bad input or settings. The message names the file and line, where there are any."""

    def __init__(
        self, cause: str, source: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        self.cause, self.source, self.line = cause, source, line
        place = ", ".join(filter(None, [str(source or ""), f"line {line}" if line else ""]))
        super().__init__(f"{place}: {cause}" if place else cause)
