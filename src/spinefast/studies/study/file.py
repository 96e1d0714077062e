"""The file of a running study."""

import os
from collections.abc import Mapping, Sequence
from typing import BinaryIO

from spinefast.errors import InputError
from spinefast.formats.results.row_lines import mark_for
from spinefast.formats.results.study_csv import decode, encode, header
from spinefast.model.study import LAST_COLUMNS, Point, StudyRow, columns_of, described, point_of
from spinefast.studies.batch.checkpoint import RowFile


class StudyFile(RowFile[Point, StudyRow]):
    """A file for runs with these settings, given as {point: digest} in their order."""

    kind = "study"

    def __init__(
        self, path: str | os.PathLike[str], varied: Sequence[str], settings: str, digests: Mapping[Point, str]
    ) -> None:
        super().__init__(path)
        self._varied, self._settings, self._digests = list(varied), settings, digests
        self._columns = columns_of((), varied)

    def read(self, file: BinaryIO) -> int:
        columns, varied, rows, size = decode(file, self.path)
        if not rows:
            return 0
        if sorted(varied) != sorted(self._varied):
            raise InputError(
                f"{self.path} is a study that varies {', '.join(varied) or 'nothing'}; vary the same names, "
                "or choose another file"
            )
        if tuple(columns[-len(LAST_COLUMNS) :]) != LAST_COLUMNS:
            raise InputError(
                f"{self.path} is a study whose last columns were changed, so no row can be added; "
                "choose another file"
            )
        self._columns = columns
        self.rows = {point_of(row, self._varied): row for row in rows.values()}
        for point, row in self.rows.items():
            self._refuse_other_run(point, row)
        return size

    def header(self) -> bytes:
        line = header(self._columns)
        return mark_for(line) + line

    def lines(self, rows: Sequence[StudyRow]) -> bytes | None:
        if not set().union(*rows) <= set(self._columns):
            return None
        return encode(rows, self._columns)

    def content(self) -> bytes:
        others = (row for point, row in self.rows.items() if point not in self._digests)
        rows = [*(self.rows[point] for point in self._digests if point in self.rows), *others]
        self._columns = columns_of(rows, self._varied)
        return header(self._columns) + encode(rows, self._columns)

    def _refuse_other_run(self, point: Point, row: StudyRow) -> None:
        if row["settings"] != self._settings:
            raise InputError(
                f'{self.path} has rows of "{row["settings"]}", and this study is "{self._settings}"; '
                "give the same options, or choose another file"
            )
        if row["digest"] != self._digests.get(point, row["digest"]):
            run = ", ".join([str(point[0]), *described(self._varied, point[1:])])
            raise InputError(
                f'{self.path} has a row for "{run}" whose network, demands or other input has changed since; '
                "choose another file"
            )
