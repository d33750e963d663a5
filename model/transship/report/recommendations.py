"""The "What to do" list of a report: recommendations from a study, in a pharmacist's words."""

from transship.study.ranking import Ranking
from transship.wording import count, listing, span

_TERMS = {  # For each kind of refund: the column of a hospital's saving, and what the receiver pays.
    "fair": ("fair_saving_per_year", "refunds the sender a fair price"),
    "cost": ("settled_saving_per_year", "refunds the sender what the units cost"),
    "none": ("saving_per_year", "pays nothing for the units"),
}


def recommendations(ranking: Ranking) -> list[str]:
    paying: list[str] = []
    doubtful: list[str] = []
    idle: list[str] = []
    for item, result in ranking.items():
        low, high = result.ends(result.best, "saving_per_year")
        group = paying if low > 0 else doubtful if high > 0 else idle
        group.append(item)
    found = []
    if paying:
        found.append(f"Share {_named(paying)}. {_routine(ranking, paying[0])}")
    if doubtful:
        remedy = (
            "Longer records would tell." if ranking.first.has_ranges else "A longer simulation would tell."
        )
        found.append(f"It is not clear that sharing {_named(doubtful)} pays. {remedy}")
    if idle:
        found.append(f"Do not share {_named(idle)} in this way, since that saves nothing.")
    if len(ranking.flows()) and (paying or doubtful):
        found += [_direction(ranking), *_refunds(ranking)]
    return found + _shortages(ranking)


def _named(items: list[str]) -> str:
    return _joined(items, 6) or "this medicine"


def _joined(names: list[str], most: int) -> str:
    if not 1 < len(names) <= most:
        return listing(names, most)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def _routine(ranking: Ranking, item: str) -> str:
    result = ranking[item]
    every = result.every(result.best)
    if every:
        return f"Every {every:g} days, list each hospital's lots and move those on the pick lists."
    return (
        "When a hospital uses a unit, see whether it should take an older one from another before it orders."
    )


def _direction(ranking: Ranking) -> str:
    flows = ranking.flows()
    sent = flows.groupby("from")["transfers_per_year"].sum()
    received = flows.groupby("to")["transfers_per_year"].sum()
    net = received.sub(sent, fill_value=0).rename(ranking.first.labels)
    takers = list(net[net > 0].nlargest(3).index)
    givers = list(net[net < 0].nsmallest(3).index)
    if not takers or not givers:
        return "Expect as much ageing stock to go each way."
    return (
        f"Expect ageing stock to go above all to {_joined(takers, 3)}, and to come from {_joined(givers, 3)}."
    )


def _refunds(ranking: Ranking) -> list[str]:
    hospitals = ranking.hospitals
    column, terms = _TERMS[ranking.first.summary.get("refund", "fair")]
    if column not in hospitals:
        return []
    most = hospitals[column] + hospitals[f"{column}_margin"]
    losing = hospitals["id"][most < 0].map(ranking.first.labels).tolist()
    outcome = "Then no hospital is expected to lose."
    if losing:
        outcome = f"Even so, {count(len(losing), 'hospital')} would lose: {_joined(losing, 5)}."
    return [f"Agree that the receiver pays the shipping, and {terms}. {outcome}"]


def _shortages(ranking: Ranking) -> list[str]:
    if not any(result.counts_patients for result in ranking.values()):
        return []
    low, high = ranking.ends("short_patients_per_year")
    if not high:
        return []
    return [
        f"Check the stock levels: {span(max(low, 0), high)} patients a year would find their dose not on the "
        "shelf, and it would have to be borrowed."
    ]
