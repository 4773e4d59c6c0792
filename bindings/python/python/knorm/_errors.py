"""Why a query has no answer."""


class Error(Exception):
    """A query has no answer. `steps` is how many it had taken."""

    steps: int = 0


class ParseError(Error, ValueError):
    """The text is malformed. `line` and `column` count from 1 within the query, if it is one."""

    line: int | None = None
    column: int | None = None


class FormatError(Error, ValueError):
    """The term cannot be written or drawn in the way that was asked for."""


class DivergesError(Error):
    """The machine proved that the reduction never ends."""


class LimitError(Error):
    """A limit was reached, so the query may yet have an answer."""


class FuelError(LimitError):
    """The query needs more steps than `fuel`."""


class MemoryLimitError(LimitError):
    """The query needs more bytes than `memory`, or than the system has."""


class TimeLimitError(LimitError):
    """The query needs more seconds than `timeout`."""


class InputWarning(UserWarning):
    """The text is legal, but probably not what its author meant."""


CLASSES: dict[str, type[Error]] = {
    "syntax": ParseError,
    "format": FormatError,
    "diverges": DivergesError,
    "fuel": FuelError,
    "memory": MemoryLimitError,
    "timeout": TimeLimitError,
}


def error(kind: str, message: str, place: tuple[int, int] | None, steps: int) -> Error:
    """The exception for a failure. The native module calls this."""
    made = CLASSES.get(kind, Error)(f"{place[0]}:{place[1]}: {message}" if place else message)
    made.steps = steps
    if place and isinstance(made, ParseError):
        made.line, made.column = place
    return made
