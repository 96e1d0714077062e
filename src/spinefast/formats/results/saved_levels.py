"""The factors of a plan that was saved as a table, as GeoJSON or as GraphML."""

from collections.abc import Callable, Iterable
from typing import Any

from spinefast.errors import number
from spinefast.formats.records import LinkRecord, Records
from spinefast.formats.syntax.xml_tree import parse_xml
from spinefast.formats.tabular.sheet import Sheet
from spinefast.model.factors import improves, improving

FactorOf = Callable[[LinkRecord], object]  # a link's factor as the file has it, or None


def checked_factor(where: str, factor: object, improved: object = None) -> float:
    """Return a plan's factor for a link; 1 where it has none."""
    if factor is None:
        return 1.0
    improved = improved or (improves(factor) if isinstance(factor, float) else None)
    return improving(number(f"{where}: the factor", factor, least=1.0), improved, f"{where}: improves")


def factors_in_table(origin: str, sheets: Iterable[Sheet]) -> FactorOf:
    """Read the column "factor", row by row."""
    factors: dict[str, float | None] = {}
    for sheet in sheets:
        header = sheet.header(lambda titles: "factor" in map(str.casefold, titles))
        if header is not None:
            table = sheet.under(header, Records(origin))
            for column in (column for column in table.columns if column.title.casefold() == "factor"):
                factors.update(zip(table.places, table.numbers(column, "the factor"), strict=True))
            for column in (column for column in table.columns if column.title.casefold() == "improves"):
                for place, word in zip(table.places, table.names(column), strict=True):
                    factors[place] = checked_factor(place, factors[place], word)
    return lambda link: factors.get(link.where)


def factors_in_geojson(document: dict[str, Any]) -> FactorOf:
    """Read the property "factor" of each line."""
    features = document.get("features")
    features = [each for each in features if isinstance(each, dict)] if isinstance(features, list) else []
    rows = [each["properties"] for each in features if isinstance(each.get("properties"), dict)]
    factors = {str(row["link"]): row.get("factor") for row in rows if "link" in row}
    return lambda link: factors.get(link.id or "")


def factors_in_graphml(origin: str, text: str) -> FactorOf:
    """Read the attribute "factor" of each edge."""
    root = parse_xml(text, origin)
    keys = {
        key.attributes.get("id") for key in root.all("key") if key.attributes.get("attr.name") == "factor"
    }
    factors = {
        edge.attributes.get("id"): data.text
        for graph in root.all("graph")
        for edge in graph.all("edge")
        for data in edge.all("data")
        if data.attributes.get("key") in keys
    }
    return lambda link: _as_number(factors.get(link.id or ""))


def _as_number(text: str | None) -> object:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
