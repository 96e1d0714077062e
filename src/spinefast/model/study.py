"""What a study returns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from spinefast.model.shown import Shown

Cell = str | float | bool | None
StudyRow = dict[str, Cell]
Point = tuple[Cell, ...]  # a run's network, and then its varied values

FORMAT_VERSION = 1
LAST_COLUMNS = ("warnings", "reason", "settings", "format_version", "digest")


@dataclass(frozen=True, kw_only=True, repr=False)
class Study(Shown):
    """A row for each run of a study. Iterating over it gives the rows.

    Attributes:
        rows: Flat dictionaries that all have the same keys, in the order of the networks and the grid.
        varied: The names that were varied, which are the keys between "network" and "status".
        reused: How many rows were in the file already.
        interrupted: Whether Ctrl-C left some runs without a row.
    """

    rows: tuple[StudyRow, ...]
    varied: tuple[str, ...]
    reused: int = 0
    interrupted: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[StudyRow]:
        return iter(self.rows)

    def __repr__(self) -> str:
        over = f" over {', '.join(self.varied)}" if self.varied else ""
        return f"<Study: {len(self.rows):,} rows{over}{', interrupted' if self.interrupted else ''}>"


def study_of(
    rows: Sequence[StudyRow], varied: Sequence[str], reused: int, interrupted: bool = False
) -> Study:
    """Return a study of these rows, each with None for the figures that only others have."""
    columns = columns_of(rows, varied)
    filled = tuple({column: row.get(column) for column in columns} for row in rows)
    return Study(rows=filled, varied=tuple(varied), reused=reused, interrupted=interrupted)


def columns_of(rows: Iterable[Iterable[str]], varied: Sequence[str]) -> list[str]:
    """Return the keys of all the rows: the point, the status, the figures, and the last columns."""
    keys = dict.fromkeys(["network", *varied, "status"])
    for row in rows:
        keys.update(dict.fromkeys(row))
    return [*(key for key in keys if key not in LAST_COLUMNS), *LAST_COLUMNS]


def point_of(row: StudyRow, varied: Sequence[str]) -> Point:
    """Return the point that a row is about."""
    return row["network"], *(row[name] for name in varied)


def described(names: Iterable[str], values: Iterable[Cell]) -> list[str]:
    """Return "name=value" for each."""
    return [f"{name}={shown(value)}" for name, value in zip(names, values, strict=True)]


def shown(value: Cell) -> str:
    """Return a varied value as people read it. None stands for an option that is left out."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "default" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
