"""What the printed figures, the report and the app share: colours, sizes and text handling."""

import base64
import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from transship.wording import short_labels

if TYPE_CHECKING:  # Matplotlib is slow to import, and the page's moves need only the colours
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which holds up under colour blindness.
ORANGE = "#e69f00"
BLUE = "#0072b2"
GREEN = "#009e73"
PINK = "#cc79a7"
SKY = "#56b4e9"
RED = "#d55e00"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
GREY = "#9aa0a6"
INK = "#33404d"
LAND = "#f7f5ef"
SEA = "#e6eef4"
BORDER = "#c3c0b6"
ROLES = {"net sender": ORANGE, "net receiver": BLUE, "in balance": GREY}
LABEL_LENGTH = 26
FORMATS = ("png", "svg", "pdf")


def label(text: str, most: int = LABEL_LENGTH) -> str:
    return labels([text], most)[0]


def labels(texts: Iterable[str], most: int = LABEL_LENGTH) -> list[str]:
    """Return short, distinct labels, with $ escaped so that Matplotlib does not read it as mathematics."""
    return [each.replace("$", r"\$") for each in short_labels(texts, most)]


def roles(ids: pd.Series, flows: pd.DataFrame) -> np.ndarray:
    sent, received = (
        flows.groupby(end)["transfers_per_year"].sum().reindex(ids, fill_value=0).to_numpy()
        for end in ("from", "to")
    )
    lean = 0.05 * (sent + received)
    return np.select([sent - received > lean, received - sent > lean], list(ROLES)[:2], list(ROLES)[2])


def diameters(demand: np.ndarray) -> np.ndarray:
    """Return the marks' diameters in points. Area grows with demand, and shrinks in a larger network."""
    largest = float(np.clip(150 / np.sqrt(len(demand)), 9, 26))
    return largest * np.sqrt(0.05 + 0.95 * demand / (demand.max() or 1))


def routes_shown(hospitals: int) -> int:
    """Return how many routes a map of so many hospitals can show legibly."""
    return 20 if hospitals <= 30 else 40 if hospitals <= 300 else 80


def tidy(ax: "Axes", title: str, x: str = "", y: str = "") -> "Axes":
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    ax.set_title(title, loc="left", fontsize=10.5)
    ax.set_xlabel(x, fontsize=9)
    ax.set_ylabel(y, fontsize=9)
    return ax


def new_axes(width: float = 5.2, height: float = 4.4) -> "Axes":
    """Return axes that pyplot does not track, so that no window opens and no figure is kept."""
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained").add_subplot()


@contextmanager
def any_script() -> Iterator[None]:
    """Silence Matplotlib's warnings about characters that the font lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _save(figure: Any, target: io.BytesIO | io.StringIO, form: str) -> None:
    import matplotlib as mpl

    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    with (
        any_script(),
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "transship", "pdf.fonttype": 42}),
    ):
        figure.savefig(target, format=form, dpi=150, metadata=undated)
    figure.set_layout_engine("none")  # Laying it out again for each format would be slow.


def save_figure(ax: "Axes", stem: Path) -> None:
    """Save a figure in every format. It is drawn in memory, so that a full disk raises `OSError`."""
    for form in FORMATS:
        buffer = io.BytesIO()
        _save(ax.figure, buffer, form)
        stem.with_name(f"{stem.name}.{form}").write_bytes(buffer.getvalue())


def as_svg(ax: "Axes") -> str:
    buffer = io.StringIO()
    _save(ax.figure, buffer, "svg")
    return buffer.getvalue()


def as_data(svg: str) -> str:
    """Return an SVG picture as a data URL."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
