"""Run a grid of scenarios."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, Protocol

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError, suggestion
from transship.options import Choosing, Medicine, Reading, pairs
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.links import Tariff
from transship.pharmacy.network import GROUP, Network
from transship.study.run import run
from transship.version import __version__, source_digest

Point = dict[str, float]
# These change how files are read.
RELOADING = ("cost_fixed", "cost_rate", "max_cost", "urgent_cost", "demand_per_size")
_NOT_SIMULATED = "no_supply_until", "least_level"
SETTINGS = (
    *(name.replace("_", "-") for name in (*Medicine.model_fields, *RELOADING) if name not in _NOT_SIMULATED),
    "stock",
    "every",
    "demand-scale",
    "cost-scale",
    "demand-per-year:ID",
    "demand-per-day:ID",
)


class Store(Protocol):
    """Finished points' summaries, by a digest of all their inputs."""

    def get(self, digest: str, /) -> dict[str, Any] | None: ...
    def __setitem__(self, digest: str, summary: dict[str, Any], /) -> None: ...


def grid(vary: tuple[str, ...]) -> list[Point]:
    """Return every combination of the values that --vary gives."""
    axes: dict[str, list[float]] = {}
    for written, listed in pairs("vary", vary):
        name, colon, hospital = written.partition(":")
        name = name.lower().replace("_", "-")
        if (f"{name}:ID" if colon else name) not in SETTINGS:
            raise InputError(
                f"--vary cannot change '{written}'.{suggestion(name, SETTINGS)} It can: "
                f"{', '.join(SETTINGS)}."
            )
        try:
            values = [float(value) for value in listed.split(",")]
        except ValueError:
            values = [math.nan]
        if not all(0 <= value < math.inf for value in values):
            raise InputError(
                f"--vary {written} needs numbers of 0 or more with commas between, not '{listed}'."
            )
        axes[name + colon + hospital] = list(dict.fromkeys([*axes.get(name + colon + hospital, []), *values]))
    if not axes:
        raise InputError("Say what to change, such as --vary shelf-life=180,365,730.")
    size = math.prod(map(len, axes.values()))
    if size > limits.SWEEP_POINTS:
        raise InputError(
            f"That grid has {size:,} points, and the limit is {limits.SWEEP_POINTS:,}. Give fewer values."
        )
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def as_options(point: Point) -> dict[str, float]:
    return {name.replace("-", "_"): value for name, value in point.items()}


def network_at(network: Network, point: Point) -> Network:
    """Return the network with a point's demand, stock and scale of costs."""
    demand = network.demand_per_day * point.get("demand-scale", 1)
    for setting, value in point.items():
        name, colon, hospital = setting.partition(":")
        if colon and hospital not in network.position:
            raise InputError(f"--vary {setting}: no hospital has that id.{suggestion(hospital, network.ids)}")
        if colon:
            demand[network.position[hospital]] = value / (DAYS_PER_YEAR if name == "demand-per-year" else 1)
    if demand.max() > limits.DEMAND_PER_DAY or point.get("cost-scale", 1) > limits.MONEY:
        raise InputError(f"--vary takes demand over {limits.DEMAND_PER_DAY:,} a day, or costs out of range.")
    stock = Reading.among(point).stock if "stock" in point else network.stock
    links = network.links.scaled(point["cost-scale"]) if "cost-scale" in point else None
    varied = network.replace(links, demand_per_day=demand, stock=stock)
    varied.urgent_cost *= point.get("cost-scale", 1)
    return varied


def _options_at(point: Point, options: Mapping[str, Any]) -> dict[str, Any]:
    return {**options, "every": Choosing.among(point).every} if "every" in point else dict(options)


def _digest(network: Network, medicine: Medicine, options: Mapping[str, Any]) -> str:
    deciding = {name: value for name, value in options.items() if name not in ("jobs", "scheduler")}
    groups = list(network.hospitals.get(GROUP, ()))
    release = __version__, source_digest("**/*.py")  # the code may change under one version number
    inputs = [release, network.ids, groups, sorted(network.closed), medicine.model_dump(), deciding]
    digest = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode())
    links = network.links
    costs = (
        [links.lat, links.lon, [links.fixed, links.rate, links.max_cost]]
        if isinstance(links, Tariff)
        else [links.inbound]
    )
    season = np.empty(0) if network.season is None else network.season
    for values in (network.demand_per_day, season, network.stock, [network.urgent_cost], *costs):
        digest.update(np.ascontiguousarray(values).data)
    return digest.hexdigest()[:32]


def sweep(
    points: list[Point],
    inputs: Callable[[Point], tuple[Network, Medicine]],
    store: Store,
    progress: Callable[[float], None],
    **options: Any,
) -> tuple[pd.DataFrame, int]:
    """Return a row for each point and policy, and the number of points reused. ``options`` go to `run`."""
    # Taking every digest first finds a bad point before any work is done.
    digests = [_digest(*inputs(point), _options_at(point, options)) for point in points]
    rows = []
    reused = 0
    for place, (point, digest) in enumerate(zip(points, digests, strict=True)):
        summary = store.get(digest)
        if summary is None:

            def within(share: float, place: int = place) -> None:
                progress((place + share) / len(points))

            store[digest] = summary = run(
                *inputs(point), progress=within, **_options_at(point, options)
            ).summary
        else:
            reused += 1
        for policy, figures in summary["policies"].items():
            flat = {key: value for key, value in figures.items() if key != "saving_percent_ci95"}
            rows.append(point | {"policy": policy} | flat | summary["bounds"] | {"capped": summary["capped"]})
    return pd.DataFrame(rows), reused
