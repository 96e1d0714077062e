import io
import zipfile

import openpyxl
import pytest

import spinefast as sf
from input_files import load, ods, saved, xlsx
from spinefast.formats import limits

TABLE = [["from", "to", "km"], ["A", "B", 5]]


@pytest.mark.parametrize("limit", ["FILE_BYTES", "NODES", "LINKS", "ROWS", "CELLS"])
def test_counts(limit, monkeypatch):
    """Past a limit comes a refusal that names it."""
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(sf.InputError, match="more than the limit of 2 "):
        load("A,B,1\nB,C,1\nC,A,1\n")


@pytest.mark.parametrize("depth", [101, 100_000])
@pytest.mark.parametrize("brackets", [("[", "]"), ("<a>", "</a>"), ("graph [ ", "] ")])
def test_nesting(brackets, depth):
    """Deep nesting is refused in JSON, XML and GML."""
    with pytest.raises(sf.InputError, match="levels of nesting"):
        load(brackets[0] * depth + brackets[1] * depth)


@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "nodes.csv"'])
def test_entities(entity):
    """XML entities are refused, not expanded."""
    with pytest.raises(sf.InputError, match="never expanded"):
        load(f"<!DOCTYPE graphml [<!ENTITY e {entity}>]><graphml>&e;</graphml>")


def test_unpacked_size(monkeypatch):
    """A small workbook that unpacks to a large one is refused."""
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    file = io.BytesIO(xlsx(Links=TABLE))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 200_000)
    with pytest.raises(sf.InputError, match="bytes unpacked"):
        load(file.getvalue())


def test_far_cells():
    """A value in the far corner is refused before memory is taken, and formatting alone does no harm."""
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Links=TABLE)))
    book["Links"]["XFD1048576"].number_format = "0.0"
    far = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell {} '
    far += 'table:number-columns-repeated="1000"/></table:table-row>'
    assert len(load(saved(book)).links) == len(load(ods(TABLE, far.format(""))).links) == 1
    book["Links"]["XFD1048576"] = 1
    for content in (saved(book), ods(TABLE, far.format('office:value-type="float" office:value="1"'))):
        with pytest.raises(sf.InputError, match="cells, counting the empty ones"):
            load(content)
