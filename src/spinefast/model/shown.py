"""What every answer has from its report: a DataFrame, and a display in a notebook."""

from typing import Any


class Shown:
    """The base of the answers. A subclass needs only its report, in `report/contents/of_<kind>.py`."""

    __slots__ = ()

    def to_frame(self, table: str | None = None) -> Any:
        """Return a pandas DataFrame: by default, of the table that `save` writes to a .csv.

        Args:
            table: Another of its tables, such as "services", "loads" or "missed-slas".

        Raises:
            InputError: pandas is not installed, or the answer has no such table.
        """
        return frame_of(self, table)

    def _repr_html_(self) -> str:
        return html_of(self)


def frame_of(answer: object, table: str | None) -> Any:
    """Do `to_frame`, for a named tuple too, which can have no base."""
    from spinefast.report.frames import data_frame

    return data_frame(answer, table)


def html_of(answer: object) -> str:
    """Return the display in a notebook."""
    from spinefast.report.page import notebook_html

    return notebook_html(answer)
