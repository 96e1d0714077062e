"""What a saved network says of itself as a whole: its length model, and the kind of its positions."""

from collections.abc import Mapping
from typing import Any

from spinefast.errors import InputError
from spinefast.formats.records import Records, quoted
from spinefast.formats.tabular.cells import read_number
from spinefast.formats.tabular.sheet import Sheet, titles_of
from spinefast.formats.tabular.vocabulary import words_of

SETTINGS_SHEET = "Settings"


def add_settings(records: Records, values: Mapping[str, Any]) -> None:
    """Note "loss_per_km" and "coordinates", where they are given."""
    if isinstance(kind := values.get("coordinates"), str) and kind == "planar":
        records.coordinates = records.coordinates or kind
    if (cell := values.get("loss_per_km")) is not None:
        reading = read_number(cell)
        if not reading or reading.unit or not 1e-30 <= (reading.point or 0) <= 1e30:
            raise InputError(f"{records.origin}: loss_per_km {quoted(cell)} is no number above 0; remove it")
        records.loss_per_km = reading.point


def read_settings(sheets: list[Sheet], records: Records) -> bool:
    """Read the sheet of settings, and return whether there is one, as in a workbook from `save`."""
    for sheet in sheets:
        keys = (
            ["_".join(words_of(title)) for title in titles_of(sheet.rows[0])] if len(sheet.rows) == 2 else []
        )
        if sheet.name == SETTINGS_SHEET and "loss_per_km" in keys:
            add_settings(records, dict(zip(keys, sheet.rows[1].cells, strict=False)))
            sheet.used = True
            return True
    return False
