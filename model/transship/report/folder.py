"""The folder of tables, figures and reports that `run --out` writes."""

import shutil
from os import PathLike
from pathlib import Path

from transship.files.formats import delimited, json
from transship.files.storing.output import whole_folder
from transship.files.storing.results import (
    SCENARIO_FILES,
    folders_of,
    is_stored_in,
    write_flows,
    write_tables,
)
from transship.report import flowmap, pages, plot, style
from transship.report.geography import lay_out
from transship.study.ranking import Ranking
from transship.study.result import Result


def save_result(result: Result | Ranking, folder: str | PathLike[str]) -> None:
    """Write the tables, the figures and report.html. `load_result` reads them back.

    Args:
        result: What to write: one medicine's, or a `Ranking` of several.
        folder: Where. An earlier result there is replaced, and other files are left alone.
    """
    folder = Path(folder)
    ranking = result if isinstance(result, Ranking) else Ranking([result])
    with whole_folder(folder, "run") as staged:
        for item, name in make_folders(ranking, staged, folder).items():
            if is_stored_in(ranking[item], folder / name):  # It is only redrawn, so its scenario is kept.
                for file in filter(Path.exists, (folder / name / each for each in SCENARIO_FILES)):
                    shutil.copyfile(file, staged / name / file.name)
        write_results(ranking, staged, folder)


def make_folders(ranking: Ranking, folder: Path, home: Path | None = None) -> dict[str, str]:
    """Make a folder for each medicine, and return their names. A sole medicine needs none.

    If the result is already stored in its ``home``, the names are those that it has there.
    """
    names = folders_of(ranking, home or folder) if len(ranking) > 1 else dict.fromkeys(ranking, "")
    for name in names.values():
        (folder / name).mkdir(exist_ok=True)
    return names


def write_results(ranking: Ranking, folder: Path, home: Path | None = None) -> None:
    names = make_folders(ranking, folder, home)
    if len(ranking) > 1:
        json.write(ranking.summary, folder / "summary.json", indent=2)
        delimited.write(ranking.medicines, folder / "medicines.csv")
        (folder / "report.html").write_text(pages.overview_page(ranking, names), "utf-8")
    for item, result in ranking.items():
        _write_result(result, folder / names[item])


def _write_result(result: Result, folder: Path) -> None:
    write_tables(result, folder)
    write_flows(result, folder)
    layout = lay_out(result.sites, result.rows(result.routes))
    ax = style.new_axes(*flowmap.figure_size(layout))
    flowmap.draw(result, ax, policy=None, routes=None, layout=layout)
    style.save_figure(ax, folder / "flows")
    figures = folder / "figures"
    figures.mkdir()
    for name in ("policies", *pages.CHARTS):
        style.save_figure(getattr(plot, name)(result, pages.chart_axes(result, name)), figures / name)
    drawn = {file.stem: file.read_text("utf-8") for file in figures.glob("*.svg")}
    html = pages.medicine_page(result, layout, drawn, rerun=(folder / "scenario.toml").exists())
    (folder / "report.html").write_text(html, "utf-8")
