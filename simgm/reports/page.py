"""Write a suite's report as one self-contained HTML page, by filling in the template page.html."""

from __future__ import annotations  # keeps help() short

import base64
import io
import os
import platform
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from importlib.metadata import version
from importlib.resources import files
from itertools import zip_longest
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from simgm.analysis.assessment import Assessment, assessments
from simgm.compliance.report_keys import ReportKeys
from simgm.core.errors import SimgmError, require_choice
from simgm.core.files import atomic_write, check_destination, user_path, valid_unicode
from simgm.core.version import __version__
from simgm.plots.compliance import suite_figure
from simgm.plots.site_response import plot_site_response
from simgm.reports import contents, origins, traces, wording
from simgm.reports.pulses import pulse_summary
from simgm.reports.soil import soil_tables
from simgm.reports.title_page import TitlePageSource, facts, read_title_page, shared_by_all
from simgm.reports.usual_values import comparison
from simgm.results import netcdf
from simgm.results.companions import PNG_SOFTWARE, result_tag

# Our choices, which bound a page's size and the time to draw it.
MAX_FIGURES = 12  # cases whose spectra are drawn, and that are compared with usual values
MAX_HISTORIES = 200  # records that are drawn
FIGURE_DPI = 120

_LIBRARIES = ("numpy", "scipy", "numba")
_RECORDING_NAMES = ("source_earthquake", "source_station")


def png_image(figure: Figure, dpi: int, result: Path | None = None) -> bytes:
    """Return `figure` as a PNG file, marked as simgm's and as belonging to the file `result`.

    The marks let a later run with --overwrite tell this figure from a user's own file.
    """
    image, metadata = io.BytesIO(), {"Software": PNG_SOFTWARE}
    if result:
        metadata["Source"] = result_tag(result)
    figure.savefig(
        image, format="png", dpi=dpi, metadata=metadata, pil_kwargs={"compress_level": 4}
    )
    return image.getvalue()


def spectra_figures(assessed: list[Assessment]) -> list[Figure]:
    """Return the figure of spectra for each of the first MAX_FIGURES cases."""
    return [suite_figure(assessment) for assessment in assessed[:MAX_FIGURES]]


def _untitled_image(figure: Figure) -> str:
    """Return `figure` as a PNG file in base 64, without the title, which has scenario keys."""
    title = figure.suptitle(figure.get_suptitle())
    title.set_visible(False)
    image = png_image(figure, FIGURE_DPI)
    title.set_visible(True)
    return base64.b64encode(image).decode("ascii")


def _histories(assessment: Assessment, count: int) -> Iterator[dict[str, Any]]:
    """Yield what the template needs to draw the time histories of the first `count` records."""
    spec, result = assessment.suite_check.spec, assessment.result
    described = [result[name].values for name in _RECORDING_NAMES if name in result]
    for index, record in enumerate(assessment.records[:count]):
        versions = [record, assessment.originals[index]] if assessment.is_matched else [record]
        columns = [traces.drawings(list(each), spec.dt) for each in zip(*versions, strict=True)]
        seconds = spec.dt * (record.shape[-1] - 1)
        name = ", ".join(filter(None, (str(names[index]) for names in described)))
        directions = origins.directions(assessment, index)
        yield {
            "label": assessment.labels[index],
            "source": name or contents.source(assessment, index),
            "seconds": seconds,
            "ticks": traces.ticks(seconds),
            "columns": list(zip(spec.components, directions, columns, strict=True)),
        }


def _origin(assessment: Assessment) -> dict[str, Any]:
    """Return the template's variables on where one case's records come from."""
    if not assessment.method:
        return {"recordings": None, "components": origins.simulated_components(assessment)}
    return {
        "recordings": origins.recordings(assessment),
        "components": origins.recorded_components(assessment),
        "selection": origins.selection(assessment),
        "preparation": origins.preparation(assessment.stored_scenario.get("recordings", {})),
    }


def _soil(assessment: Assessment, with_figure: bool) -> dict[str, Any] | None:
    """Return the template's variables on a case's site response, if it has any."""
    soil, image = soil_tables(assessment), ""
    if soil and with_figure:
        with suppress(SimgmError):  # a selection may lack what is drawn
            image = _untitled_image(plot_site_response(assessment.result))
    return soil and soil | {"image": image}


def _sections(assessed: list[Assessment], figures: list[Figure]) -> Iterator[dict[str, Any]]:
    """Yield the template's variables for each case."""
    histories_left = MAX_HISTORIES
    for assessment, figure in zip_longest(assessed, figures):
        suite_check, result = assessment.suite_check, assessment.result
        histories = list(_histories(assessment, histories_left))
        histories_left -= len(histories)
        stored_passed = bool(result.get("compliance_passed", suite_check.passed))
        unchecked = suite_check.spec.criteria.limits.code.unchecked
        is_changed = bool(assessment.original_ratios)
        yield _origin(assessment) | {
            "case": assessment.case.index,
            "name": assessment.case.row.get("name") or "",
            "facts": facts(assessment),
            "has_criteria": assessment.has_criteria,
            "failures": [wording.failure(check) for check in suite_check.failures],
            "advice": [check.explanation for check in suite_check.failures],
            "target": assessment.outcome[1],
            "differs_from_stored": stored_passed != suite_check.passed,
            "has_code": bool(suite_check.spec.criteria.limits.rules),
            "unchecked": [wording.without_keys(line) for line in unchecked],
            "count": len(assessment.records),
            "is_matched": assessment.is_matched,
            "ranges": list(contents.ranges(assessment)),
            "criteria": contents.criteria_for_review(assessment),
            "inputs": contents.inputs(assessment),
            "image": _untitled_image(figure) if figure else "",
            "has_power": any(target.power for target in suite_check.spec.targets),
            "usual": comparison(assessment) if figure else None,
            "pulses": pulse_summary(result),
            "by_period": list(contents.by_period(assessment)),
            "changes": contents.changes_for_review(assessment) if is_changed else None,
            "records": contents.records(assessment),
            "histories": histories,
            "soil": _soil(assessment, figure is not None),
        }


def _cell(value: Any) -> str:
    """Format one cell of a table."""
    return contents.number(value) if isinstance(value, float) else str(value)


def write_page(
    assessed: list[Assessment],
    figures: list[Figure],
    path: Path,
    overwrite: bool,
    result: Path | None,
    title_page: ReportKeys | None = None,
) -> None:
    """Write the report of the `assessed` cases to `path`, with their `spectra_figures`.

    `result` is the NetCDF file that they came from, if there is one. `title_page` replaces the
    `[report]` of their scenario.
    """
    import jinja2

    attrs = assessed[0].result.attrs
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["cell"] = _cell
    template = files("simgm.reports").joinpath("page.html").read_text("utf-8")
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    sections = list(_sections(assessed, figures))
    page = environment.from_string(template).render(
        sections=sections,
        title_page=title_page or assessed[0].case.get(ReportKeys) or ReportKeys(),
        shared_facts=shared_by_all([section["facts"] for section in sections]),
        shared_inputs=shared_by_all([section["inputs"] for section in sections]),
        mark=result_tag(result) if result else "",
        made_by=attrs.get("simgm_version", "unknown"),
        checked_by=f"simgm {__version__}, with Python {platform.python_version()}, {libraries}",
        warnings=attrs.get("warnings", "").splitlines(),
        max_figures=MAX_FIGURES,
        width=traces.WIDTH,
        height=traces.HEIGHT,
    )
    with atomic_write(path, overwrite) as temporary:
        temporary.write_text(valid_unicode(page), "utf-8")


def report(
    result: xr.Dataset | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    title_page: TitlePageSource | None = None,
) -> Path:
    """Write a suite's report for a reviewer, as one printable HTML page.

    The records are checked again, so the page of a selection describes that selection.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result of `simulate` or `match`, or its NetCDF file. It must hold records, and have a
        target response spectrum.
    path : str or path
        The file to write, ending in .html or .htm.
    overwrite : bool, optional
        Whether to replace the file if it exists.
    title_page : dict or path, optional
        The `project`, `engineer` and `notes` to show in place of the stored scenario's `[report]`:
        a dict of them, or a TOML file with that table. The file's other tables are not read.

    Returns
    -------
    pathlib.Path
        The file that was written.

    See Also
    --------
    plot_compliance : Draw only the spectra and their ratios to the target.

    Notes
    -----
    The page needs no other file, and prints on A4 or Letter. It says PASSED or FAILED if the
    scenario has a `[suite]`. It draws the spectra of at most 12 cases, and the time histories of at
    most 200 records. The scenario must not use models of your own from Python.

    Examples
    --------
    >>> import simgm
    >>> scenario = {
    ...     "seed": 1,
    ...     "spectrum": {"model": "eurocode-8", "ag_g": 0.25, "ground_type": "C"},
    ...     "earthquake": {"magnitude": 6.5},
    ...     "site": {"distance_km": 20},
    ...     "synthesis": {"dt_s": 0.01, "components": ["h1"]},
    ...     "suite": {"period_range_s": [0.2, 1.0]},
    ... }
    >>> title = {"project": "Pier 4", "engineer": "Bridges group"}
    >>> page = simgm.report(simgm.simulate(scenario), "suite.html", title_page=title)
    >>> "PASSED" in page.read_text("utf-8")
    True
    """
    path = user_path(path)
    require_choice(f"{path}: the ending", path.suffix.lower(), (".html", ".htm"))
    check_destination(path, overwrite)
    given = None if title_page is None else read_title_page(title_page)
    with ExitStack() as stack:
        source = None
        if isinstance(result, str | os.PathLike):
            source = user_path(result)
            result = stack.enter_context(netcdf.open(source))
        assessed = list(assessments(result))
        write_page(assessed, spectra_figures(assessed), path, overwrite, source, given)
    return path
