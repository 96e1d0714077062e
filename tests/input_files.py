"""Small files for the readers' tests, and plain views of what they load as."""

import io
import tempfile
import warnings
import zipfile
from pathlib import Path

import openpyxl

import spinefast as sf

EXAMPLES = Path(__file__).parents[1] / "data" / "examples"


def reading(function, content, name, *arguments, **options):
    """Call a reader on a file with this content; return its result and its warnings."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        path = Path(folder, name)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        for key in ("nodes", "risk_groups", "classes"):
            if isinstance(options.get(key), str):
                Path(folder, f"{key}.csv").write_text(options[key], encoding="utf-8")
                options[key] = Path(folder, f"{key}.csv")
        result = function(path, *arguments, **options)
    return result, [str(item.message) for item in caught if item.category is sf.SpinefastWarning]


def load(content, name="net.csv", **options):
    """The network in a file with this content. `nodes`, `risk_groups` and `classes` are tables' texts."""
    network, issued = reading(sf.load, content, name, **options)
    assert issued == list(network.warnings)
    return network


def rows(network):
    """The links as (source, target, km)."""
    return [(link.source, link.target, round(link.length_km, 6)) for link in network.links]


def warned(network, *words):
    """Whether one warning has all these words."""
    return any(all(word in message for word in words) for message in network.warnings)


def xlsx(**sheets):
    """A workbook with these rows on each sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    return saved(book)


def saved(book):
    """The bytes of an openpyxl workbook."""
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def ods(table, more=""):
    """An OpenDocument spreadsheet with these rows, and `more` XML below them. A cell may be XML too."""

    def cell(value):
        if str(value).startswith("<"):
            return value
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        return f'<table:table-cell office:value-type="{kind}"><text:p>{value}</text:p></table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in table)
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Links">{body}{more}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()
