"""What a study found, as pandas tables. Nothing here depends on the simulation's code."""

from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from transship.errors import InputError
from transship.pharmacy import reach
from transship.wording import count, figure, labels, money, outlook, roughly, span

RANGE_MEANS = (
    "A range holds the long-run figure about 95 times in 100, and counts how little the records say about "
    "each hospital's demand."
)


def as_row(figures: dict[str, Any]) -> dict[str, Any]:
    """Return a policy's figures as single numbers, with each range split into its low and high ends."""
    row = {key: value for key, value in figures.items() if not isinstance(value, list)}
    for key in filter(lambda key: key.endswith("_range"), figures):
        name = key.removesuffix("_range")
        row[f"{name}_low"], row[f"{name}_high"] = figures[key]
    return row


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What a study of one medicine found.

    Figures are for a year. A column ``x_margin`` is the half-width of the 95% interval of ``x``.
    docs/outputs.md describes every column.

    Args:
        summary: What ``run --json`` prints.
        sites: The hospitals, as they were loaded.
        hospitals: Each hospital's figures under each policy.
        routes: The units moved on each route.
        ages: The units moved in each band of age.
        replications: The network's figures in each replication.
        events: The first replication's events, if they were kept.
    """

    summary: dict[str, Any]
    sites: pd.DataFrame
    hospitals: pd.DataFrame
    routes: pd.DataFrame
    ages: pd.DataFrame
    replications: pd.DataFrame
    events: pd.DataFrame | None = None

    @property
    def policies(self) -> pd.DataFrame:
        """One row for each policy."""
        rows = {name: as_row(figures) for name, figures in self.summary["policies"].items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    @property
    def has_ranges(self) -> bool:
        """Whether the figures have ranges, which count the uncertainty of rates that came from a log."""
        return "saving_per_year_range" in self.summary["policies"]["none"]

    @property
    def currency(self) -> str | None:
        """The sign or code to show with money."""
        return self.summary["medicine"].get("currency")

    @property
    def best(self) -> str:
        """The policy that saved most, of those that may transfer."""
        savings = {
            name: each["saving_percent"] for name, each in self.summary["policies"].items() if name != "none"
        }
        return max(savings, key=savings.__getitem__, default="none")

    @property
    def bound(self) -> float | None:
        """The saving, in percent, that no policy can exceed; None where no bound is proven."""
        return min((each for each in self.summary["bounds"].values() if each is not None), default=None)

    @property
    def counts_patients(self) -> bool:
        """Whether patients may go short, because of doses, a lead time or the like."""
        return not self.summary.get("exact_h", True)

    def rows(self, table: pd.DataFrame, policy: str | None = None) -> pd.DataFrame:
        """Return a table's rows for a ``policy``, by default the best."""
        if policy is not None and policy not in self.summary["policies"]:
            raise InputError(
                f"This result has no policy '{policy}'; it has {', '.join(self.summary['policies'])}."
            )
        return table[table["policy"] == (policy or self.best)].reset_index(drop=True)

    def flows(self, policy: str | None = None) -> pd.DataFrame:
        """Return a ``policy``'s routes, busiest first, without the younger units that return in swaps."""
        routes = self.rows(self.routes, policy)
        if "older_per_year" in routes:
            routes["transfers_per_year"] = routes["older_per_year"]
            routes["transfers_per_year_margin"] = routes["older_per_year_margin"]
        routes = routes[routes["transfers_per_year"] > 0]
        return routes.sort_values("transfers_per_year", ascending=False, kind="stable", ignore_index=True)

    def about_swaps(self, policy: str | None = None) -> str:
        """Return a sentence on the swapped units that a ``policy``'s `flows` leave out, or "" if none."""
        routes = self.rows(self.routes, policy)
        if routes["transfers_per_year"].equals(routes.get("older_per_year", routes["transfers_per_year"])):
            return ""
        return "These are the older units. In a swap, as many younger ones come back."

    @property
    def labels(self) -> dict[str, str]:
        """Each hospital's name by id, with the id added where a name repeats."""
        return labels(self.sites["id"], self.sites["name"])

    def figure(self, policy: str, key: str) -> str:
        """Return the figure ``key`` of a ``policy``, as text with its margin."""
        figures = self.summary["policies"][policy]
        return money(figure(figures[key], figures[f"{key}_margin"]), self._currency_of(key))

    def _currency_of(self, key: str) -> str | None:
        return self.currency if key in ("cost_per_year", "saving_per_year", "shipping_per_year") else None

    def ends(self, policy: str, key: str) -> tuple[float, float]:
        """Return the range of the figure ``key`` of a ``policy``, or its 95% interval if it has none."""
        figures = self.summary["policies"][policy]
        margin = figures[f"{key}_margin"]
        low, high = figures.get(f"{key}_range") or (figures[key] - margin, figures[key] + margin)
        return low, high

    def likely(self, policy: str, key: str) -> str:
        """Return the figure ``key`` of a ``policy`` as text: its range if it has one, or else `figure`."""
        if self.has_ranges:
            return span(*self.ends(policy, key), self._currency_of(key))
        return self.figure(policy, key)

    def every(self, policy: str) -> float:
        """Return the days between a ``policy``'s rounds, or 0 if it moves units on need."""
        return float(policy.partition("@")[2] or self.summary.get("every") or 0)

    def answer(self, policy: str | None = None) -> str:
        """Return the finding for a ``policy``, by default the best, in a sentence."""
        policy = policy or self.best
        figures = self.summary["policies"][policy]
        size = count(self.summary["hospitals"], "hospital")
        if not figures["transfers_per_year"]:
            return f"With {size} and the policy {policy}, nothing moves{self._cost_without_transfers()}."
        rounds = f", in rounds every {self.every(policy):g} days" if self.every(policy) else ""
        how = f"units a year under the {policy.partition('@')[0]} policy{rounds}"
        if self.has_ranges:
            does = outlook(*self.ends(policy, "saving_per_year"), self.currency)
            if not self.summary["replay"]:
                moved = roughly(figures["transfers_per_year"])
                return f"Sharing among {size} {does} a year, by moving about {moved} {how}."
            how += f". That is on the recorded demand; in the long run it {does} a year"
        amount = money(
            figure(abs(figures["saving_per_year"]), figures["saving_per_year_margin"]), self.currency
        )
        share = figure(abs(figures["saving_percent"]), figures["saving_percent_margin"])
        verb = "saves" if figures["saving_percent"] >= 0 else "loses"
        moved = self.figure(policy, "transfers_per_year")
        return f"Sharing among {size} {verb} {amount} a year ({share}% of the cost), by moving {moved} {how}."

    def _cost_without_transfers(self) -> str:
        figures = self.summary["policies"]["none"]
        cost = self.figure("none", "cost_per_year")
        expired = self.figure("none", "expired_per_year")
        if self.has_ranges:
            cost = f"about {money(roughly(figures['cost_per_year']), self.currency)}"
            expired = f"about {roughly(figures['expired_per_year'])}"
        return f": the medicine costs {cost} a year, and {expired} units a year expire"

    def about_margins(self) -> str:
        """Return a sentence or two on what the ranges and margins mean."""
        if self.has_ranges:
            return f"{RANGE_MEANS} ± gives only the simulation's own 95% interval."
        return "± gives a 95% interval."

    def remarks(self) -> list[str]:
        """Return sentences on the bound, and on how the best policy compares with each of the others."""
        subclass = self.summary.get("model_class")
        remarks = [
            f"No bound on the saving is proven for {subclass}." if subclass else self._remark_on_bounds()
        ]
        for each in self.summary["differences"]:
            pair = [each["policy"], each["versus"]]
            if self.best in pair:
                pair.remove(self.best)
                _, high = each["saving_points_ci95"]
                lead = figure(abs(each["saving_points"]), high - each["saving_points"])
                remarks.append(f"On the same demand, {self.best} saves {lead} points more than {pair[0]}.")
        if self.counts_patients and "myopic" in self.summary["policies"] and not subclass:
            remarks.append("With doses, a lead time or such stock levels, myopic uses an approximate h.")
        return remarks + [note for note in self.summary["notes"] if note.startswith(reach.OPENING)]

    def _remark_on_bounds(self) -> str:
        bounds = self.summary["bounds"]
        if self.bound is None:
            return (
                "No bound on the saving is proven with a lead time, outages, loans, a season "
                "or recorded doses."
            )
        margin = self.summary.get("bounds_margin") if self.counts_patients else 0
        most = figure(self.bound, margin) if margin else f"{self.bound:.2f}"
        sentence = f"No policy can save more than {most}% in the long run"
        if bounds.get("shipping_saving_percent") is not None:
            return f"{sentence}, with shipping counted."
        if not self.counts_patients:
            pooled, age_flow = bounds["pooled_saving_percent"], bounds["age_flow_saving_percent"]
            sentence += f" (the pooled bound is {pooled:.2f}%, the age-flow bound {age_flow:.2f}%)"
        return f"{sentence}. That bound ignores shipping, so a share of it understates how good a policy is."

    def shortages(self, policy: str | None = None) -> str:
        """Return a sentence on who goes short under a ``policy``, by default the best, or "" if none can."""
        policy = policy or self.best
        figures = self.summary["policies"][policy]
        if not self.counts_patients:
            return ""
        if not figures["short_patients_per_year_margin"]:
            return "Every patient's dose is on the shelf."
        sentence = (
            f"{self.likely(policy, 'short_patients_per_year')} patients a year find their dose "
            "not on the shelf"
        )
        if policy != "none":
            sentence += f" ({self.likely('none', 'short_patients_per_year')} without transfers)"
        if "beyond_reach_patients_per_year" in figures:
            beyond = self.figure(policy, "beyond_reach_patients_per_year")
            sentence += f". For {beyond}, it is not within reach either"
        if not figures["unmet_patients_per_year"]:
            return f"{sentence}. In the simulation, it could always be borrowed."
        return f"{sentence}. For {self.figure(policy, 'unmet_patients_per_year')}, nobody can lend it."

    def short_hospitals(self, policy: str | None = None, most: int = 5) -> pd.DataFrame:
        """Return up to ``most`` hospitals, those with the most short patients under a ``policy``, as text."""
        rows = self.rows(self.hospitals, policy).nlargest(most, "short_patients_per_year")
        rows = rows[rows["short_patients_per_year"] > 0]
        table = pd.DataFrame({"Hospital": rows["id"].map(self.labels)})
        for title, key in (("Short a year", "short_patients_per_year"), ("Unmet", "unmet_patients_per_year")):
            table[title] = list(map(figure, rows[key], rows[f"{key}_margin"]))
        return table

    def comparison(self) -> pd.DataFrame:
        """Return a table of the policies side by side, as text."""
        columns = {
            "Cost a year": "cost_per_year",
            "Expiries a year": "expired_per_year",
            "Transfers a year": "transfers_per_year",
            "Saving, %": "saving_percent",
        }
        if self.bound is not None:
            columns["Share of bound, %"] = "share_of_bound_percent"
        if self.summary.get("every") or any("@" in name for name in self.summary["policies"]):
            columns["Shipments a year"] = "shipments_per_year"
        if self.counts_patients:
            columns["Short patients a year"] = "short_patients_per_year"
        if self.summary["medicine"].get("outage_days"):
            columns["Unmet"] = "unmet_patients_per_year"
        rows = [
            {"Policy": name}
            | {
                title: "" if figures[key] is None else self.figure(name, key)
                for title, key in columns.items()
            }
            for name, figures in self.summary["policies"].items()
        ]
        table = pd.DataFrame(rows)
        if self.has_ranges:
            ranges = [self.likely(name, "saving_per_year") for name in self.summary["policies"]]
            table.insert(1, "Likely saving a year", ranges)
        return table

    def main_routes(self, policy: str | None = None, most: int = 5) -> pd.DataFrame:
        """Return up to ``most`` of a ``policy``'s busiest routes, as text."""
        labels = self.labels
        routes = self.flows(policy).head(most)
        units = map(figure, routes["transfers_per_year"], routes["transfers_per_year_margin"])
        return pd.DataFrame(
            {"From": routes["from"].map(labels), "To": routes["to"].map(labels), "Units a year": list(units)}
        )

    def __repr__(self) -> str:
        return f"{self.answer()}\n{self.comparison().to_string(index=False)}"

    def _repr_html_(self) -> str:
        tables = (
            table.to_html(index=False) for table in (self.comparison(), self.main_routes()) if len(table)
        )
        # The classes keep a notebook's MathJax off names that hold dollar signs.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(self.answer())}</b></p>'
            f"{''.join(tables)}<p>{self.about_margins()}</p></div>"
        )
