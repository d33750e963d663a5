"""Which shipments of a round must wait for which.

A hospital that is sent units may send others in their place, but only once they have come. Everything on
one route travels together, and the two shipments of a swap leave at the same time. So waits could form a
circle, in which nobody can go first. A move that would close such a circle is not made.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np

Route = tuple[int, int]  # the sender and the receiver
Shelf = tuple[str, int]  # the medicine and the hospital


class Leg(NamedTuple):
    """The facts about a move that bear on the order of shipments."""

    number: int
    item: str
    route: Route
    units: int
    swap: bool

    @property
    def routes(self) -> tuple[Route, ...]:
        return (self.route, self.route[::-1])[: 1 + self.swap]


class Wait(NamedTuple):
    waiting: Route
    awaited: Leg


class Shipment(NamedTuple):
    number: int  # its position in an order in which the shipments can be made
    after_moves: tuple[int, ...]


class Waits:
    def __init__(self) -> None:
        self.spare: dict[str, np.ndarray] = {}  # by medicine, what each hospital has on hand above its level
        self.urgent: set[Route] = set()  # the routes whose shipments may wait for no other
        self.legs: list[Leg] = []
        self._sends = defaultdict[Shelf, list[Leg]](list)  # the sends from each shelf and to it
        self._waits: dict[Shelf, list[Wait]] = {}  # only for the shelves that have any
        self._swaps: set[Route] = set()

    def _waits_at(self, shelf: Shelf, sends: list[Leg]) -> Iterator[Wait]:
        """Yield the waits of a shelf's outgoing sends.

        The first sends come out of what the shelf can spare and what it orders. The rest must wait for
        incoming ones.
        """
        item, hospital = shelf
        going = [leg for leg in sends if leg.route[0] == hospital]
        coming = [leg for leg in sends if leg.route[1] == hospital]
        free = max(
            self.spare[item][hospital], sum(leg.units for leg in going) - sum(leg.units for leg in coming)
        )
        awaited: list[Leg] = []
        for leg in going:
            free -= leg.units
            while free < 0:
                awaited.append(coming.pop(0))
                free += awaited[-1].units
            yield from (Wait(leg.route, each) for each in awaited)

    def _with(self, leg: Leg) -> tuple[dict[Shelf, list[Wait]], set[Route]]:
        """Return the waits and the swaps that there would be if this move were made too."""
        if leg.swap:
            return self._waits, self._swaps | {leg.route, leg.route[::-1]}
        shelves = [(leg.item, hospital) for hospital in leg.route]
        changed = {shelf: [*self._waits_at(shelf, [*self._sends[shelf], leg])] for shelf in shelves}
        return {shelf: waits for shelf, waits in (self._waits | changed).items() if waits}, self._swaps

    def can_take(self, leg: Leg) -> bool:
        """Return whether, with this move, no waits form a circle and no urgent shipment waits."""
        waits, swaps = self._with(leg)
        if waits == self._waits and (not leg.swap or leg.route in self._swaps):
            return True
        urgent = {_together(route, swaps) for route in self.urgent}
        graph = _graph(waits.values(), swaps)
        return urgent.isdisjoint(waiting for _, waiting in graph.edges) and nx.is_directed_acyclic_graph(
            graph
        )

    def add(self, leg: Leg, is_urgent: bool = False) -> None:
        self.legs.append(leg)
        if is_urgent or not self.urgent.isdisjoint(leg.routes):
            self.urgent.update(leg.routes)
        if leg.swap or not is_urgent:  # an urgent send comes out of what its shelf can spare
            self._waits, self._swaps = self._with(leg)
        for hospital in () if leg.swap or is_urgent else leg.route:
            self._sends[leg.item, hospital].append(leg)

    def without(self, items: Collection[str]) -> "Waits":
        """Return the waits that there would be if these medicines, none of them urgent, had not moved."""
        other = Waits()
        other.spare = self.spare.copy()
        other.urgent = self.urgent.copy()
        other.legs = [leg for leg in self.legs if leg.item not in items]
        other._sends.update({shelf: legs for shelf, legs in self._sends.items() if shelf[0] not in items})
        other._waits = {shelf: waits for shelf, waits in self._waits.items() if shelf[0] not in items}
        other._swaps = {route for leg in other.legs if leg.swap for route in leg.routes}
        return other

    def shipments(self) -> dict[Route, Shipment]:
        """Number the shipments. Those that need not wait come first, in the order of planning."""
        graph = _graph(self._waits.values(), self._swaps)
        routes = defaultdict[Route, dict[Route, None]](dict)
        for leg in self.legs:
            for route in leg.routes:
                routes[_together(route, self._swaps)][route] = None
        graph.add_nodes_from(routes)
        awaited = defaultdict[Route, set[int]](set)
        for waits in self._waits.values():
            for wait in waits:
                awaited[_together(wait.waiting, self._swaps)].add(wait.awaited.number)
        planned = {node: place for place, node in enumerate(routes)}
        found: dict[Route, Shipment] = {}
        for generation in nx.topological_generations(graph):
            for node in sorted(generation, key=planned.__getitem__):
                for route in routes[node]:
                    found[route] = Shipment(len(found) + 1, tuple(sorted(awaited[node])))
        return found


def _together(route: Route, swaps: set[Route]) -> Route:
    """Return one key for both routes of a swap, and any other route unchanged."""
    return min(route, route[::-1]) if route in swaps else route


def _graph(waits: Iterable[list[Wait]], swaps: set[Route]) -> nx.DiGraph:
    """Build a graph with an edge from each shipment to those that wait for it."""
    pairs = dict.fromkeys((wait.awaited.route, wait.waiting) for own in waits for wait in own)
    graph = nx.DiGraph()
    graph.add_edges_from((_together(first, swaps), _together(then, swaps)) for first, then in pairs)
    return graph
