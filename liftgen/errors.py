"""The errors that a user can cause and cure."""


class LiftgenError(ValueError):
    """Bad input. The message is one line that names the cause and the remedy."""


class MissingToolError(LiftgenError):
    """A compiler, simulator or optional package is not installed."""


class CheckFailedError(Exception):
    """Generated code did not compile, crashed, hung or gave a wrong result."""
