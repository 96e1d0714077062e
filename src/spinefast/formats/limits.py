"""How large an input may be. Each limit is far above real use, and keeps a bad file from filling memory."""

from spinefast.errors import InputError

FILE_BYTES = 100_000_000
UNPACKED_BYTES = 250_000_000
CELLS = 25_000_000
NESTING = 100
NODES = 500_000
LINKS = 1_000_000
ROWS = 1_100_000  # of a table: the links, and room for titles and comments


def check(where: str, count: int, most: int, what: str) -> None:
    """Refuse a count that is past its limit."""
    if count > most:
        raise refusal(where, most, what)


def refusal(where: str, most: int, what: str) -> InputError:
    """Return the error for a limit that was passed."""
    return InputError(f"{where}: more than the limit of {most:,} {what}; save only the part that you need")
