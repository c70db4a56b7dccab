import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

import simgm
from simgm.io.flatfiles.reading import read_flatfile
from simgm.io.tables import workbook_size
from tests.io.samples import TIMES, VALUES
from tests.tables.reading import case_columns, spectrum_rows

SHEETS = {
    "Record": [
        ["El Centro"],
        [],
        ["time (s)", "acc (gal)"],
        *np.transpose([TIMES, VALUES]).tolist(),
    ],
    "Spectrum": [["T", "Sa"], ["s", "%g"], ["PGA", 20], [0.2, 50.125], [1, 25]],
    "Sites": [[None, "Site", "Mw", "Distance (km)"], [None, "a;b", 6.5, 1.234], [None, 7, 7, 80]],
    "Flat": [["event", "Mw", "Rrup", "Vs30", "PGA"], [1, 6, 10, 400, 0.1]],
}


def write_xlsx(path, sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def write_xls(path, sheets):
    book = pytest.importorskip("xlwt").Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value)
    book.save(path)


def write_ods(path, sheets):
    pytest.importorskip("odf")
    import pandas as pd

    with pd.ExcelWriter(path, engine="odf") as book:
        for name, rows in sheets.items():
            frame = pd.DataFrame([dict(enumerate(row)) for row in rows])
            frame.to_excel(book, sheet_name=name, header=False, index=False)


@pytest.mark.filterwarnings("ignore:.*replace the scenario's own")
@pytest.mark.parametrize("write", [write_xlsx, write_xls, write_ods])
def test_each_input_from_each_kind_of_workbook(tmp_path, write):
    path = tmp_path / f"a.{write.__name__.removeprefix('write_')}"
    write(path, SHEETS)
    with pytest.warns(simgm.SimgmWarning, match="'Record' is read, and not 'Spectrum'"):
        (record,) = simgm.read_record(path)
    assert record.attrs["dt"] == 0.01
    assert 100 * record.values == pytest.approx(VALUES)
    assert spectrum_rows(path, sheet="spectrum") == pytest.approx({0: 0.2, 0.2: 0.50125, 1: 0.25})
    assert list(case_columns({"file": path, "sheet": "Sites"}).values()) == [
        ["a;b", "7"],
        [6.5, 7],
        [1.234, 80],
    ]
    assert read_flatfile(path, {}, sheet=4)[0].observed.item() == pytest.approx(0.980665)
    with pytest.raises(simgm.SimgmError, match="no sheet 'Other', only"):
        simgm.read_record(path, sheet="Other")


def test_a_gap_in_a_column_of_samples_is_refused(tmp_path):
    write_xlsx(tmp_path / "a.xlsx", {"A": [[0.1], [0.2], ["#DIV/0!"], [0.1]]})
    with pytest.raises(simgm.SimgmError, match="empty cell"):
        simgm.read_record(tmp_path / "a.xlsx", 0.01, "g")


def test_a_far_cell_is_refused_before_it_fills_the_memory(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    write_ods(tmp_path / "a.ods", {"A": [[1]]})
    with zipfile.ZipFile(io.BytesIO((tmp_path / "a.ods").read_bytes())) as plain:
        parts = {name: plain.read(name) for name in plain.namelist()}
    for tag, count in ((b"row", b'rows-repeated="999999"'), (b"cell", b'columns-repeated="9999"')):
        start = b"<table:table-" + tag
        parts["content.xml"] = parts["content.xml"].replace(
            start, start + b" table:number-" + count
        )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as repeated:
        for name, content in parts.items():
            repeated.writestr(name, content)
    for name in ("a.xlsx", "a.ods"):
        with pytest.raises(simgm.SimgmError, match="spans more than"):
            simgm.read_record(tmp_path / name, 0.01, "g")


def write_zip(path, write, **parts):
    """Write a workbook of one cell, and replace text in the parts of these names."""
    write(path, {"A": [["text"]]})
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as plain:
        old = {name: plain.read(name).decode() for name in plain.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as changed:
        for name, text in old.items():
            for pattern, new in parts.get(Path(name).stem, {}).items():
                text, count = re.subn(pattern, new, text, flags=re.DOTALL)
                assert count
            changed.writestr(name, text)


def write_far_cells(path):
    """Write ten sheets, of which each alone is within the limit."""
    if path.suffix == ".ods":
        cell = '<table:table-cell office:value-type="float" office:value="1"/>'
        gap = '<table:table-cell table:number-columns-repeated="255"/>'
        rows = f"<table:table-row>{cell}</table:table-row><table:table-row table:number-rows-"
        rows += f'repeated="35000">{gap}</table:table-row><table:table-row>{gap}{cell}'
        sheet = f'<table:table table:name="S%d">{rows}</table:table-row></table:table>'
        sheets = "".join(sheet % number for number in range(10))
        return write_zip(path, write_ods, content={"<table:table .*</table:table>": sheets})
    if path.suffix == ".xls":
        book = pytest.importorskip("xlwt").Workbook()
        for sheet in map(book.add_sheet, "ABCDEFGHIJ"):
            sheet.write(0, 0, 1)
            sheet.write(35000, 255, 1)
    else:
        book = pytest.importorskip("openpyxl").Workbook()
        for sheet in map(book.create_sheet, "ABCDEFGHIJ"):
            sheet["A1"] = sheet["IV35000"] = 1
    return book.save(path)


def write_repeated_text(path):
    """Write one text of 30,000 characters for 200,000 cells, or in xls for 60,000."""
    text = "x" * 30_000
    if path.suffix == ".ods":
        row = '<table:table-row table:number-rows-repeated="2000"><table:table-cell table:number-'
        row += f'columns-repeated="100" office:value-type="string"><text:p>{text}</text:p>'
        row += "</table:table-cell></table:table-row>"
        write_zip(path, write_ods, content={"<table:table-row.*</table:table-row>": row})
    elif path.suffix == ".xls":
        write_xls(path, {"A": [["\u03b1" * 9000, "short"], *[[text] * 100] * 600]})
    else:
        rows = ("<row>" + '<c t="s"><v>0</v></c>' * 100 + "</row>") * 2000
        write_zip(path, write_xlsx, sheet1={"<row.*</row>": rows})
        with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/sharedStrings.xml", f"<sst><si><t>{text}</t></si></sst>")


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["xlsx", "ods", "xls"])
@pytest.mark.parametrize(
    ("write", "words"), [(write_far_cells, "spans more than"), (write_repeated_text, "MB of text")]
)
def test_a_small_workbook_that_would_fill_the_memory_is_not_loaded(
    tmp_path, monkeypatch, ending, write, words
):
    write(tmp_path / f"a.{ending}")
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    with pytest.raises(simgm.SimgmError, match=words):
        simgm.read_record(tmp_path / f"a.{ending}", 0.01, "g")


def test_the_texts_of_an_xls_workbook_are_counted_exactly(tmp_path, monkeypatch):
    texts = [letter * (37 * n + 1) for n in range(300) for letter in "a\u03b1"[n % 2]]
    write_xls(tmp_path / "a.xls", {"A": [[text, text, 1.5] for text in texts]})
    content, total = (tmp_path / "a.xls").read_bytes(), 2 * sum(map(len, texts))
    monkeypatch.setattr(workbook_size, "MAX_TEXT", total)
    workbook_size.check_size(content, tmp_path)
    monkeypatch.setattr(workbook_size, "MAX_TEXT", total - 1)
    with pytest.raises(simgm.SimgmError, match="of text"):
        workbook_size.check_size(content, tmp_path)
