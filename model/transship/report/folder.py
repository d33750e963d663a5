"""Everything that ``run --out`` writes about a result."""

import shutil
from os import PathLike
from pathlib import Path

from transship.files.storing.output import whole_folder
from transship.files.storing.results import SCENARIO_FILES, is_stored_in, write_flows, write_tables
from transship.report import flowmap, page, plot, style
from transship.report.geography import lay_out
from transship.result import Result


def save_result(result: Result, folder: str | PathLike[str]) -> None:
    """Write the tables, the figures and report.html. `load_result` reads them back.

    Args:
        result: What to write.
        folder: Where. An earlier result there is replaced, and other files are left alone.
    """
    folder = Path(folder)
    with whole_folder(folder, "run") as staged:
        if is_stored_in(result, folder):  # it is only being drawn again, so its scenario still holds
            for file in filter(Path.exists, (folder / name for name in SCENARIO_FILES)):
                shutil.copyfile(file, staged / file.name)
        write_result(result, staged)


def write_result(result: Result, folder: Path) -> None:
    write_tables(result, folder)
    write_flows(result, folder)
    layout = lay_out(result.sites, result.rows(result.routes))
    ax = style.new_axes(*flowmap.figure_size(layout))
    flowmap.draw(result, ax, policy=None, routes=None, layout=layout)
    style.save_figure(ax, folder / "flows")
    figures = folder / "figures"
    figures.mkdir()
    for name in ("policies", *page.CHARTS):
        style.save_figure(getattr(plot, name)(result, page.chart_axes(result, name)), figures / name)
    drawn = {file.stem: file.read_text("utf-8") for file in figures.glob("*.svg")}
    html = page.render(result, layout, drawn, rerun=(folder / "scenario.toml").exists())
    (folder / "report.html").write_text(html, "utf-8")
