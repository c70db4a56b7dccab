"""The numbers of a plain text file, and the words around them."""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simgm.core.arrays import Array
from simgm.formats.channel import Unreadable
from simgm.formats.samples import NUMBER, free_numbers, split_free, to_numbers
from simgm.text.account import lines_named, listed
from simgm.text.cells import spaced_headings, with_units
from simgm.text.headings import read_heading
from simgm.text.numerals import CELL_ERROR, may_be_grouped

_COMMENT = ("#", "%", "//", "!", "$")
_MOST_CLOSING_LINES = 12
_SAMPLED = 200  # rows from which the layout is told
_CELL = re.compile(rf"{NUMBER}|[+-]?(nan|inf|infinity)|n/?a|{CELL_ERROR.pattern}|", re.IGNORECASE)
_MARKS = re.compile(r"[\s,;|\"']+|(?<=[\d.])-")
_STARTS_AS_NUMBER = re.compile(r"[\s,;|\"']*[-+\u2212]?[.,]?\d")
_END_MARK = re.compile(r"\W*(end\b[a-z ]*|eof|stop)?\W*", re.IGNORECASE)
_DATE_TIME = re.compile(r'\s*"?(\d{4})[-/](\d\d)[-/](\d\d)[ T](\d\d:\d\d:\d\d(?:\.\d+)?)Z?"?')

Split = Callable[[str], list[str]]


class Grid(NamedTuple):
    header: list[str]  # titles and comments, with their marks removed
    remarks: list[str]  # those that are not the headings
    titles: int  # how many of those are not marked as comments
    headings: list[str]  # one for each column, if a line of the header has them
    values: Array  # row after row
    widths: list[int]  # of each row
    lines: list[int]  # of each row
    inner: dict[int, str]  # the comments between rows, by line
    cautions: list[str]


class _Asides(NamedTuple):
    """How to part the columns of numbers from those of words, and from empty ones."""

    mark: str
    kept: list[int]
    others: list[int]  # those that are not empty


def is_numeric(line: str) -> bool:
    cells = _MARKS.split(line[:2000].replace("\u2212", "-").strip())[:8]
    return any(cells) and all(map(_CELL.fullmatch, cells))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT) and not is_numeric(line)


def _bare(line: str) -> str:
    return re.sub(r"^[#%/!$ \t]+", "", line.strip()) if _is_comment(line) else line.strip()


def _with_seconds(lines: list[str]) -> list[str]:
    """`lines` with seconds in place of a first column of dates and times."""
    filled = [line for line in lines[-_SAMPLED:] if line.strip()]
    if not filled or not _DATE_TIME.match(filled[len(filled) // 2]):
        return lines
    stamps = {n: found for n, line in enumerate(lines) if (found := _DATE_TIME.match(line))}
    try:
        times = np.array(["{}-{}-{}T{}".format(*s.groups()) for s in stamps.values()], "M8[us]")
    except ValueError as error:
        raise Unreadable(f"a date is not valid: {error}.") from None
    lines = list(lines)
    for (n, stamp), time in zip(stamps.items(), (times - times[0]).astype(int), strict=True):
        lines[n] = f"{time / 1e6:.6f}{lines[n][stamp.end() :]}"
    return lines


def _asides(lines: list[str]) -> _Asides | None:
    spread = list(filter(_STARTS_AS_NUMBER.match, lines[:: max(len(lines) // _SAMPLED, 1)]))
    seen = [*filter(_STARTS_AS_NUMBER.match, lines[:_SAMPLED]), *spread]
    marks = [mark for mark in ";\t" if any(mark in line for line in seen)]
    if not spread or not (marks or "," in spread[len(spread) // 2]):
        return None
    mark = marks[0] if marks else ","
    rows = [line.split(mark, _SAMPLED) for line in spread]
    counts = np.bincount([n for row in rows for n, cell in enumerate(row) if is_numeric(cell)])
    kept = np.flatnonzero(counts > len(rows) / 2).tolist()
    filled = {
        n for line in seen for n, cell in enumerate(line.split(mark, _SAMPLED)) if cell.strip()
    }
    others = sorted(filled - {*kept})
    if len(kept) < 1 + (mark == ",") or (not others and kept[-1] < len(kept)):
        return None
    return _Asides(mark, kept, others)


def _without(asides: _Asides, line: str) -> str:
    """A row without its asides, unless one is a number that may belong to it."""
    cells = line.split(asides.mark)
    near = (cell for n, cell in enumerate(cells[: asides.kept[-1] + 2]) if n not in asides.kept)
    if not _STARTS_AS_NUMBER.match(line) or any(map(is_numeric, near)):
        return line
    return asides.mark.join(cells[n] for n in asides.kept if n < len(cells))


def _separator(rows: list[str]) -> str | None:
    """The mark between cells, or None for spaces. Any other comma is a decimal one."""
    sample = rows[:1000] + rows[len(rows) // 2 :][:1000]
    text = "\n".join(sample)
    for mark in ";|":
        if mark in text:
            return mark
    if "," not in text:
        is_even = len({len(row.split()) for row in sample}) == 1  # then tabs only align
        return "\t" if not is_even and re.search(r"\t\t|^\t", text, re.MULTILINE) else None
    if '","' in text or "." in text or re.search(r", |,-|,$", text, re.MULTILINE):
        return ","
    if re.search(r"\d[ \t]+[-+\d]", text) or re.search(r'^[\s"]*-0,|,0\d', text, re.MULTILINE):
        return None
    raise Unreadable(
        "it is unclear whether its commas are decimal or separate columns. Save it with decimal "
        "points, or with semicolons between the columns."
    )


def _refuse_grouped(rows: list[str], separator: str | None) -> None:
    """Refuse 1,234 if no other number has a decimal comma, and 1.234 if only commas are decimal."""
    text = "\n".join(rows)
    if "," not in text or (separator == "," and '"' not in text):
        return
    with_comma = r'(?<=")[-+]?\d*,\d[^"]*' if separator == "," else r"(?<![\d.])[\d.]*,\d[\w.]*"
    for form in (with_comma, r"(?<!\d)\d*\.\d\w*"):
        first = re.search(form, text)
        if first is None:
            return
        if all(may_be_grouped(found[0]) for found in re.finditer(form, text)):
            raise Unreadable(
                f"'{first[0]}' is ambiguous. Save the numbers with no thousands separator."
            )


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _splitter(separator: str | None) -> Split:
    def split(line: str) -> list[str]:
        if separator is None:
            return [cell.replace(",", ".") for cell in split_free(line.replace('"', " "))]
        line = line.rstrip(f"{separator} \t")
        if '"' in line:
            return [cell.replace(",", ".") for cell in _cells(line, separator)]
        return (
            (line if separator == "," else line.replace(",", ".")).split(separator) if line else []
        )

    return split


def _as_headings(line: str, separator: str | None, width: int, asides: _Asides | None) -> list[str]:
    """The line's cells, if there is a way to split it that gives one to each column."""
    forms = []
    if asides:
        cells = _cells(line, asides.mark)
        forms += [[cells[n] for n in asides.kept if n < len(cells)]]
    line = line.strip() if separator in (None, "\t") else line.rstrip(f"{separator} ")
    if width == 1:
        forms += [[line]]
    if separator:
        forms += [_cells(line, separator), re.split(rf"[{separator}](?![^(\[]*[)\]])", line)]
    if not separator or separator not in line:
        forms += [spaced_headings(line, width)]
    fitting = next((cells for cells in forms if len(cells) == width), [])
    if separator and not fitting and len(cells := _cells(line, separator)) > width > 1:
        fitting = cells if read_heading(cells[0]).axis else []  # the last columns are empty
    if fitting and "=" in fitting[0]:  # a statement, such as "dt = 0.01, in g"
        return []
    return [cell.strip().strip('"').strip() for cell in fitting]


def _headings(
    header: list[str], separator: str | None, width: int, asides: _Asides | None
) -> tuple[list[str], list[str]]:
    """The last line that fits the columns, with any row of units under it; and the other lines."""
    split = [_as_headings(line, separator, width, asides) for line in header[-4:]]
    worded = [n for n, cells in enumerate(split) if any(map(str.isalpha, "".join(cells)))]
    if not worded:
        return [], header
    last = worded[-1]
    merged = with_units(split[last - 1], split[last]) if last and split[last - 1] else None
    place = len(header) - len(split) + last
    return merged or split[last], header[: place - bool(merged)] + header[place + 1 :]


def last_row(lines: list[str], first: int) -> int:
    """The index of the last line that is, or may be meant as, a row."""
    last = len(lines) - 1
    while last > first and not (_STARTS_AS_NUMBER.match(lines[last]) or is_numeric(lines[last])):
        last -= 1
    closing = sum(bool(line.strip(" \t,;")) and not _is_comment(line) for line in lines[last + 1 :])
    return last if closing <= _MOST_CLOSING_LINES else len(lines) - 1


def closing_cautions(lines: list[str], stop: int) -> list[str]:
    """Names the lines from `stop` on, unless they are comments or only mark the end."""
    unread = [
        number
        for number, line in enumerate(lines[stop:], stop + 1)
        if not (_is_comment(line) or _END_MARK.fullmatch(line[:200]))
    ]
    words = listed(lines[number - 1] for number in unread[:1])
    return [f"what follows the numbers is not read: {lines_named(unread)}, {words}"] * bool(unread)


def _aside_cautions(asides: _Asides | None, header: list[str]) -> list[str]:
    if asides is None:
        return []
    names = dict(enumerate(_cells(header[-1], asides.mark))) if header else {}
    labels = (names.get(n) or n + 1 for n in asides.others)
    others = [label for label in labels if not read_heading(str(label)).is_remark]
    return [f"these columns are not all numbers, and are left out: {listed(others)}"] * bool(others)


def read_grid(lines: list[str]) -> Grid:
    given = _with_seconds(lines)
    asides = _asides(given)
    lines = [_without(asides, line) for line in given] if asides else given
    first = next((n for n, line in enumerate(lines) if is_numeric(line)), None)
    if first is None:
        raise Unreadable("there are no rows of numbers: it is in no format that simgm reads.")
    last = last_row(lines, first)
    above = [line for line in given[:first] if line.strip(" \t,;")]

    body, inner = [], {}
    for number, line in enumerate(lines[first : last + 1], first + 1):
        if is_comment := _is_comment(line):
            inner[number] = _bare(line)
        body.append("" if is_comment or not line.strip(" \t,;") else line)
    if last + 1 < len(lines):
        body.append("")  # a line end after the last number shows that it is whole
    numbers = [number for number, line in enumerate(body, first + 1) if line]
    rows = list(filter(None, body))
    separator = _separator(rows)
    _refuse_grouped(rows, separator)
    split = _splitter(separator)
    if separator is None and "," not in rows[-1] and '"' not in rows[-1]:
        free_numbers(body[-12:], first + max(len(body) - 11, 1))  # refuses a cut last number
    values, widths = to_numbers(body, first + 1, split), [len(split(row)) for row in rows]
    for number, line in enumerate(lines[:first], 1):
        cells = [] if _is_comment(line) else split(line)
        if len(cells) == widths[0] and cells:
            timed = re.match(r"\s*[+-]?\d*\.\d", cells[0])
            valued = is_numeric(cells[-1]) and re.search(r"\d", cells[0])
            if (timed or valued) and not any(lines[number:first]):
                to_numbers([line], number, split)  # a damaged first row is no title

    header = [_bare(line) if _is_comment(line) else line for line in above]
    cautions = closing_cautions(given, last + 1) + _aside_cautions(asides, header)
    width = widths[len(widths) // 2]
    headings, remarks = _headings(header, separator, width, asides)
    if empty := [name for name in headings[width:] if not read_heading(name).is_remark]:
        cautions.append(f"these columns are empty: {listed(empty)}")
    below = [_bare(line) for line in given[last + 1 :] if _is_comment(line)]
    header, remarks = header + below, remarks + below
    titles = sum(not _is_comment(line) for line in above)
    return Grid(header, remarks, titles, headings[:width], values, widths, numbers, inner, cautions)
