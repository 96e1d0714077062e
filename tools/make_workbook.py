"""Write the manual's invented workbook, data/examples/iberia.xlsx: python tools/make_workbook.py"""

import csv
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

import xlsxwriter

EXAMPLES = Path(__file__).resolve().parents[1] / "data" / "examples"
CUTS_A_YEAR = (0.9, 0.7, 1.2, 2.1, 1.4, 1.8, 0.8, 0.6, 1.1, 0.5, 1.6, 0.4, 1.3, 0.9, 2.4, 1.0)
REPAIR_HOURS = (8, 8, 10, 12, 12, 14, 8, 10, 8, 8, 12, 8, 12, 10, 16, 10)
CAPACITIES = (800, 1600, 800, 800, 1600, *[800] * 11)  # Gb/s
LEASED = ("L6", "L13", "L15")
DUCTS = (("madrid-east", 0.05, 24), ("madrid-south", 0.05, 24), ("tagus-bridge", 0.02, 48))
CLASSES = (("gold", "99.999%", "1+1", "month", "25%"), ("silver", "99.99%", "1+1", "month", "10%"))
FEE_PER_GBPS = {"gold": 90, "silver": 50}


def records(name: str) -> list[dict[str, str]]:
    with open(EXAMPLES / name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def sheets() -> dict[str, list[Sequence[object]]]:
    """The network of links.csv, nodes.csv and demands.csv, with failures, capacities, classes and quotes."""
    links, sites, demands = records("links.csv"), records("nodes.csv"), records("demands.csv")
    return {
        "Links": [
            (
                "Link",
                "From",
                "To",
                "Length (km)",
                "Cuts per year",
                "MTTR (h)",
                "Duct",
                "Capacity (Gb/s)",
                "Owner",
            ),
            *map(link_row, links, CUTS_A_YEAR, REPAIR_HOURS, CAPACITIES),
        ],
        "Sites": [
            ("Site", "Latitude", "Longitude", "Availability"),
            *((row["node"], float(row["latitude"]), float(row["longitude"]), "99.9998%") for row in sites),
        ],
        "Ducts": [("Duct", "Cuts per year", "MTTR (h)"), *DUCTS],
        "Demands": [
            ("Service", "From", "To", "Gbps", "Class", "Monthly fee (EUR)"),
            *(service_row(number, row) for number, row in enumerate(demands, 1)),
        ],
        "Classes": [("Class", "SLA", "Protection", "Period", "Credit"), *CLASSES],
        "Quotes": [("Link", "Name", "Factor", "Cost"), *quotes(links)],
    }


def link_row(row: dict[str, str], cuts: float, hours: int, capacity: int) -> Sequence[object]:
    owner = "leased" if row["link"] in LEASED else "own"
    ends = row["source"], row["target"]
    return row["link"], *ends, int(row["length_km"]), cuts, hours, row["srlg"], capacity, owner


def service_row(number: int, row: dict[str, str]) -> Sequence[object]:
    gbps = int(row["weight"])
    name = "gold" if gbps >= 60 else "silver"
    return f"S{number}", row["source"], row["target"], gbps, name, gbps * FEE_PER_GBPS[name]


def quotes(links: Iterable[dict[str, str]]) -> Iterable[Sequence[object]]:
    for row in links:
        km = int(row["length_km"])
        yield row["link"], "repair crew", 2, round(400 * km, -4)
        if row["link"] not in LEASED:
            yield row["link"], "bury", 5, round(2000 * km, -4)


if __name__ == "__main__":
    with xlsxwriter.Workbook(EXAMPLES / "iberia.xlsx") as book:
        book.set_properties({"created": datetime(2026, 1, 1)})  # so that the same data gives the same file
        bold = book.add_format({"bold": True})
        for title, (header, *rows) in sheets().items():
            sheet = book.add_worksheet(title)
            sheet.write_row(0, 0, header, bold)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)
            sheet.autofit()
