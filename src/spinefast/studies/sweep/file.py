"""The file of a running sweep."""

import os
from collections.abc import Mapping, Sequence
from typing import BinaryIO

from spinefast.errors import InputError
from spinefast.formats.results.row_lines import mark_for
from spinefast.formats.results.sweep_csv import COLUMNS, HEADER, decode, encode
from spinefast.model.sweep_rows import Point, Row, rank
from spinefast.studies.batch.checkpoint import RowFile


class SweepFile(RowFile[Point, Row]):
    """A file for these networks, given as {name: (fingerprint, rules)}."""

    kind = "sweep"

    def __init__(self, path: str | os.PathLike[str], networks: Mapping[str, tuple[str, str]]) -> None:
        super().__init__(path)
        self._networks = networks

    def read(self, file: BinaryIO) -> int:
        columns, self.rows, size = decode(file, self.path)
        if columns != COLUMNS:
            raise InputError(
                f"{self.path} is a sweep whose columns were changed, so no row can be added; "
                "choose another file"
            )
        for row in self.rows.values():
            self._refuse_other_network(row)
        return size

    def header(self) -> bytes:
        return mark_for("".join(self._networks)) + HEADER

    def lines(self, rows: Sequence[Row]) -> bytes:
        return encode(rows)

    def content(self) -> bytes:
        return encode(sorted(self.rows.values(), key=rank), header=True)

    def _refuse_other_network(self, row: Row) -> None:
        fingerprint, rules = self._networks.get(row.network, (row.fingerprint, row.rules))
        if fingerprint != row.fingerprint:
            raise InputError(
                f'{self.path} has rows of another network named "{row.network}" (fingerprint '
                f"{row.fingerprint}, not {fingerprint}); choose another file, or rename the network"
            )
        if rules != row.rules:
            raise InputError(
                f'{self.path} has rows of "{row.network}" with other demands, protection or floor, '
                f"or other kept or avoided links ({row.rules or 'the defaults'}); choose another file"
            )
