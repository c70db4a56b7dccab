"""The report, tables and figures that simgm writes beside a result, and that go stale with it.

A file is known as simgm's by its content as well as its name, so that no user's file is removed.
"""

import glob
import hashlib
import os
import re
from pathlib import Path

from simgm.core.files import reporting_write_errors

RESULT_ENDINGS = (".nc", ".nc4", ".netcdf", ".cdf")
PNG_SOFTWARE = "simgm"  # the "Software" entry of each figure

# How much of a file's start is searched for the signs that simgm wrote it.
_HEAD_BYTES = 8192
_PLOT_KINDS = "compliance|distance|magnitude|models|map|coherency|soil"
_NAME_PATTERN = (
    rf"(?P<kind>-criteria|-(?:{_PLOT_KINDS}))?(?P<number>-\d+)?\.(?P<ending>html|csv|png)"
)
_CSV_HEADINGS = {
    "-criteria": b"case,key,criterion,limit,value,worst_at,limit_is,passed",
    "-compliance": b"case,component,shortest_period,longest_period,smallest_ratio,largest_ratio,",
}
# A report has the first mark ahead of any user's text. One of release 0.1.0 has the second.
_REPORT_MARKS = (
    b'<meta name="generator" content="simgm report">',
    b'<p class="note">Made by simgm ',
)
# Release 0.1.0 left Matplotlib's name in its figures. They are known by width, in pixels, and dpi.
_OLD_FIGURES = {None: {(1430, 110)}, "-compliance": {(1210, 110), (1320, 120)}}
_METRES_PER_INCH = 0.0254


def result_tag(result: Path) -> str:
    """Return a tag that a report or figure carries to say which result's file it was made from."""
    return "simgm-result-" + hashlib.sha256(os.fsencode(result.name)).hexdigest()[:16]


def _is_our_figure(head: bytes, kind: str | None) -> bool:
    """Return whether the PNG that starts with `head` is simgm's. `kind` is its name's suffix."""
    if b"tEXtSoftware\0" + PNG_SOFTWARE.encode() in head:
        return True
    density = re.search(b"pHYs(....)", head, re.DOTALL)
    if not (density and b"tEXtSoftware\0Matplotlib" in head):
        return False
    width = int.from_bytes(head[16:20])  # the first entry of the PNG header
    dpi = round(int.from_bytes(density[1]) * _METRES_PER_INCH)  # stored as pixels per metre
    return (width, dpi) in _OLD_FIGURES.get(kind, ())


def _is_companion(file: Path, result: Path) -> bool:
    name = re.fullmatch(_NAME_PATTERN, file.name.removeprefix(result.stem))
    if not name or not file.is_file():
        return False
    kind, ending = name["kind"], name["ending"]
    if file.stem != result.stem and any(file.with_suffix(e).exists() for e in RESULT_ENDINGS):
        return False  # it goes with that other result
    try:
        with file.open("rb") as opened:
            head = opened.read(_HEAD_BYTES)
    except OSError:
        return False
    if name["number"] and not kind:  # such as run-2.html, which may be the report of a run-2.nc
        return result_tag(result).encode() in head
    if ending == "csv":
        return kind in _CSV_HEADINGS and head.startswith(_CSV_HEADINGS[kind])
    if ending == "html":
        return not kind and any(mark in head for mark in _REPORT_MARKS)
    return _is_our_figure(head, kind)


def companions(result: Path) -> list[Path]:
    """Return the files beside `result` that simgm made from a result of that name."""
    named = result.parent.glob(glob.escape(result.stem) + "*")
    return sorted(file for file in named if _is_companion(file, result))


def remove_companions(result: Path) -> None:
    """Remove the files made from `result`. Call it just before replacing that, so none is stale."""
    for file in companions(result):
        with reporting_write_errors(file):
            file.unlink(missing_ok=True)
