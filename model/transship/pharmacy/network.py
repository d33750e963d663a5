"""The network of hospitals: a read-only networkx graph whose edges are made on demand."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.pharmacy.links import Links, Tariff
from transship.wording import labels

FIELDS = ["id", "name", "demand_per_day", "stock", "lat", "lon"]
GROUP = "group"
_CARRIED_OVER = "closed", "season", "is_store", "ways"  # to a copy


class _Attributes(dict[str, Any]):
    """A node's or an edge's attributes. They are read-only, since no change would reach a simulation."""

    def __setitem__(self, *args: Any, **kwargs: Any) -> None:
        raise nx.NetworkXError(
            "A Network is read-only. Change network.copy(), and pass that to load_network."
        )

    update = __delitem__ = clear = __setitem__

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class _Neighbours(Mapping[str, dict[str, float]]):
    """One hospital's links, in the shape that networkx expects of its adjacency."""

    def __init__(self, network: "Network", costs: np.ndarray) -> None:
        self._network = network
        self._costs = costs

    def __getitem__(self, hospital: str) -> dict[str, float]:
        cost = self._costs[self._network.position[hospital]]
        if cost == np.inf:
            raise KeyError(hospital)
        return _Attributes(cost=float(cost))

    def __iter__(self) -> Iterator[str]:
        return (self._network.ids[j] for j in np.flatnonzero(self._costs < np.inf))

    def __len__(self) -> int:
        return int(np.count_nonzero(self._costs < np.inf))

    def copy(self) -> dict[str, dict[str, float]]:
        return {hospital: dict(link) for hospital, link in self.items()}


class _Nodes(Mapping[str, _Attributes]):
    """The hospitals, in the shape that networkx expects of its nodes."""

    def __init__(self, network: "Network") -> None:
        self._position = network.position
        self._table = network._table

    @cached_property
    def _rows(self) -> list[_Attributes]:
        rows = self._table.drop(columns="id").to_dict("records")
        return [_Attributes({name: each for name, each in row.items() if pd.notna(each)}) for row in rows]

    def __getitem__(self, hospital: str) -> _Attributes:
        return self._rows[self._position[hospital]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._position)

    def __len__(self) -> int:
        return len(self._position)

    def __contains__(self, hospital: object) -> bool:
        return hospital in self._position


class _Adjacency(Mapping[str, _Neighbours]):
    def __init__(self, network: "Network", costs_of: Callable[[int], np.ndarray]) -> None:
        self._network = network
        self._costs_of = costs_of

    def __getitem__(self, hospital: str) -> _Neighbours:
        return _Neighbours(self._network, self._costs_of(self._network.position[hospital]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._network.ids)

    def __len__(self) -> int:
        return len(self._network.ids)


class Network(nx.DiGraph):
    """Hospitals as nodes, and an edge with a ``cost`` wherever one can ship to another.

    Make one with `load_network`. To change it, call `replace`, or edit ``network.copy()``, a plain graph,
    and load that.

    Args:
        hospitals: A table of id, name, demand_per_day, stock, and optionally lat, lon and group.
        links: The shipping costs.
        notes: How the input was understood.
        warnings: What deserves a second look.
        left_out: The names, by id, of the file's other hospitals, whose records are passed over.
        urgent_cost: What an urgent loan costs on top of its link.
    """

    closed: frozenset[tuple[str, str]] = frozenset()  # (sender, receiver) open only to urgent loans
    season: np.ndarray | None = None  # a factor on all demand for each month from January, with a mean of 1

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        # networkx makes copies and views by calling the class with no arguments.
        return object.__new__(cls) if args or kwargs else nx.DiGraph()

    def __init__(
        self,
        hospitals: pd.DataFrame,
        links: Links,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
        left_out: Mapping[str, str] | None = None,
        urgent_cost: float = 0.0,
    ) -> None:
        super().__init__()
        self._table = hospitals.reindex(columns=FIELDS + [GROUP] * (GROUP in hospitals))
        self._table.index = pd.RangeIndex(len(hospitals))
        self.links = links
        self.notes = list(notes)
        self.warnings = list(warnings)
        self.left_out = dict(left_out or {})
        self.urgent_cost = float(urgent_cost)
        self.unstated = np.zeros(len(self._table), bool)  # where no level was given, and stock is a guess
        self.is_store = np.zeros(len(self._table), bool)  # where there are no patients
        # By (sender, receiver), the store that a shipment passes.
        self.ways: Mapping[tuple[str, str], str] = {}
        self.ids: list[str] = self._table["id"].tolist()
        self.position = {hospital: i for i, hospital in enumerate(self.ids)}
        self.demand_per_day = np.array(self._table["demand_per_day"], dtype=np.float64)
        self.stock = np.array(self._table["stock"], dtype=np.int64)
        # Compiled code checks no bounds, so nothing out of range may get this far.
        if not (0 < len(self.position) == len(self.ids) <= limits.HOSPITALS):
            raise InputError(f"A network has 1 to {limits.HOSPITALS:,} hospitals, each with its own id.")
        levels_fit = set(self._table["stock"].tolist()) <= set(range(limits.STOCK + 1))
        if (
            not levels_fit
            or not 0 <= self.demand_per_day.min() <= self.demand_per_day.max() <= limits.DEMAND_PER_DAY
        ):
            raise InputError(
                f"Stock is 0 to {limits.STOCK} units, and demand 0 to {limits.DEMAND_PER_DAY:,} a day."
            )
        self._node = _Nodes(self)
        self._adj = _Adjacency(self, links.out_of)
        self._pred = _Adjacency(self, links.into)
        nx.freeze(self)

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self._table, self.links, self.notes, self.warnings, self.left_out, self.urgent_cost
        return Network, arguments, {name: getattr(self, name) for name in ("unstated", *_CARRIED_OVER)}

    @property
    def hospitals(self) -> pd.DataFrame:
        """A table of the hospitals: id, name, demand_per_day, stock, lat, lon."""
        return self._table.copy()

    @cached_property
    def names(self) -> list[str]:
        """Each hospital's name, by position, with its id where a name repeats."""
        return list(labels(self.ids, self._table["name"]).values())

    def positions(self, ids: pd.Series) -> np.ndarray:
        """Return the position of each hospital in a column of ``ids``."""
        return np.array([self.position[id] for id in ids.tolist()], int)

    def size(self, weight: str | None = None) -> Any:
        """Return the number of one-way links, or the sum of their attribute ``weight``."""
        if weight is not None:
            return super().size(weight)
        return sum(int(np.count_nonzero(self.links.into(i) < np.inf)) for i in range(len(self)))

    @cached_property
    def inbound_costs(self) -> np.ndarray:
        """All costs as ``[receiver, sender]`` by position, infinite where there is no link."""
        return self.links.matrix()

    @cached_property
    def routine_costs(self) -> np.ndarray:
        """The `inbound_costs` of routine moves, which avoid ``closed`` routes and stay in a ``group``."""
        costs = self.inbound_costs.copy() if self.closed else self.inbound_costs
        by_closed_legs = [
            ends for ends, store in self.ways.items() if {(ends[0], store), (store, ends[1])} & self.closed
        ]
        for sender, receiver in (*self.closed, *by_closed_legs):
            costs[self.position[receiver], self.position[sender]] = np.inf
        if GROUP not in self._table:
            return costs
        groups = pd.factorize(self._table[GROUP])[0]
        return np.where(groups[:, None] == groups, costs, np.inf)

    @property
    def tariff(self) -> Tariff | None:
        """The tariff that prices every routine move, or None if no tariff does."""
        is_open = GROUP not in self._table and not self.closed
        return self.links if isinstance(self.links, Tariff) and is_open else None

    def replace(self, links: Links | None = None, **columns: Any) -> "Network":
        """Return a copy of this network, with changes.

        Args:
            links: Other shipping costs.
            **columns: Other values in the hospitals' columns, such as ``stock=3``.
        """
        table = self._table.assign(**columns)
        if self.is_store.any():
            table["demand_per_day"] *= ~self.is_store
        other = Network(
            table, links or self.links, self.notes, self.warnings, self.left_out, self.urgent_cost
        )
        for name in _CARRIED_OVER:
            setattr(other, name, getattr(self, name))
        if "stock" not in columns:
            other.unstated = self.unstated
        # Share the matrix of costs, but do not build it for a large network, which may never need it.
        if links is None and (len(self) <= 1000 or "inbound_costs" in vars(self)):
            other.inbound_costs = self.inbound_costs
        return other

    def with_season(self, factors: Sequence[float] | np.ndarray) -> "Network":
        """Return a copy whose demand follows a season. Day 0 of a simulation is the first of January.

        Args:
            factors: Twelve months' use, from January, in any unit. Each hospital's yearly demand is kept.
        """
        try:
            season = np.array(factors, float)
        except (TypeError, ValueError):
            season = np.empty(0)
        if season.shape != (12,) or not (np.isfinite(season).all() and season.min() >= 0 < season.max()):
            raise InputError("A season is twelve numbers of 0 or more, one for each month, and not all 0.")
        other = self.replace()
        other.season = season / season.mean() if np.ptp(season) else None
        return other
