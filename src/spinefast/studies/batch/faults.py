"""What a row says of work that failed."""

from spinefast._version import __version__
from spinefast.errors import SpinefastError, as_written

KILLED = "every worker that took this point died, perhaps for want of memory"
_LONGEST_REASON = 500


def explain(error: BaseException) -> str:
    """Return the reason to give for an error, with its flags: a worker cannot know who will read it."""
    if isinstance(error, SpinefastError):
        return as_written(error)
    return f"{type(error).__name__}: {error}".rstrip(": ")


def one_line(reason: str) -> str:
    """Return a reason as a cell holds it."""
    return " ".join(reason.split())[:_LONGEST_REASON]


def check_release(version: str) -> None:
    """On a worker, refuse a job that another release has sent."""
    if version != __version__:
        raise SpinefastError(f"a worker has spinefast {__version__} and its jobs {version}; install the same")
