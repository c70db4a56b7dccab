"""Splitting the lines of a table into cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from simgm.text.headings import read_heading
from simgm.text.numerals import looks_numeric
from simgm.text.units import read_unit

_END = "\uffff"  # follows the last line, and ends up in a cell only if a quotation is left open


class Row(NamedTuple):
    line: int  # on which it starts
    cells: list[str]  # without trailing empty ones


def with_units(names: list[str], below: list[str]) -> list[str] | None:
    """The headings, if the row `below` the names holds nothing but their units."""
    units = [cell.strip("()[] ") for cell in below] + [""] * (len(names) - len(below))
    stated = [unit for unit in units if unit not in ("", "-")]
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]|-?", cell) for cell in below)
    known = any(map(read_unit, stated)) and not any(map(looks_numeric, stated))
    if len(units) != len(names) or not known:
        return None
    under_axis = read_heading(names[0]).axis and read_unit(units[0])  # "s" under "time"
    if not (bracketed or all(map(read_unit, stated)) or under_axis):
        return None
    return [f"{n} ({unit})" if unit in stated else n for n, unit in zip(names, units, strict=True)]


def spaced_headings(line: str, width: int) -> list[str]:
    """A line of headings with spaces between, if it can be split to give one to each column."""
    line = line.strip()
    forms = [re.split(r"\s{2,}|\t", line), re.findall(r'"([^"]*)"', line)]
    outside = re.sub(r"[(\[].*?[)\]]", "", line)
    if not re.search(r"^[\d.]+ |[=:]", outside):
        is_prose = re.search(r" (in|of|and|is|are|vs) ", outside, re.IGNORECASE)
        forms += [re.split(r"\s+(?![\s(\[])", line)] * (not is_prose)
        forms += [re.split(r"(?<=[)\]])[\s,;]+(?![\s(\[])", line)]
        forms += [line.split()] * line.startswith(("(", "["))
    return next((cells for cells in forms if len(cells) == width), [])


def is_rule(cells: list[str]) -> bool:
    """Whether a row is a line drawn across the table."""
    return cells[0].startswith(("---", "===", "___")) and not "".join(cells).strip("-=_+ ")


def split_rows(text: str, separator: str, first_line: int = 1) -> Iterator[Row]:
    """The ValueError for a quotation that is left open holds its line."""
    if separator == " ":
        # A unit in brackets belongs to the heading before it.
        cell = re.compile(r'"[^"]*"(?!\S)|\S+(?:\s+(?:\([^()]*\)|\[[^\[\]]*\])\S*)*')
        for number, line in enumerate(io.StringIO(text), first_line):
            bracketed = line.lstrip().startswith(("(", "["))
            cells = line.split() if bracketed else cell.findall(line)
            yield Row(number, [each.strip('"') for each in cells])
        return
    lines = chain(io.StringIO(text), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = first_line
    try:
        for row in reader:
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                raise ValueError(number)
            cells = [cell.strip().strip("\u200b") for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            yield Row(number, cells)
            number = first_line + reader.line_num
    except csv.Error:
        raise ValueError(number) from None


def first_cells(text: str, separator: str) -> list[str]:
    """The cells of the row that `text` starts with."""
    try:
        return next(split_rows(text, separator), Row(0, [])).cells
    except ValueError:
        return text.partition("\n")[0].split(separator)


def is_data(line: str, separator: str) -> bool:
    cells = [] if line.lstrip().startswith(("#", "%")) else first_cells(line, separator)
    numbers = [cell for cell in cells if looks_numeric(cell)]
    if separator == " " and 2 * len(numbers) < len(cells):
        return False
    return len(numbers) > 1 or any(not cell.isdecimal() for cell in numbers)  # not a mere year
