"""Check what the user has said of shortages, and ask about one that the records suggest."""

from collections.abc import Iterator, Mapping
from datetime import date

from transship import limits
from transship.errors import LOG, InputError, said_of
from transship.options import Records
from transship.scenario.case import Case
from transship.scenario.inputs import Inputs
from transship.scenario.settings import Settings
from transship.wording import listing

IN_THE_TABLE = "in the column 'No supply until' of the table of medicines"
DAYS_LATE = 7  # an order that is later than this suggests a shortage


def doubts_about_shortage(case: Case, floors: Mapping[int, int], today: date, is_new: bool) -> Iterator[str]:
    """Yield the warnings about one medicine's shortage, or raise if its date cannot be right.

    A date that ``is_new`` was given for this job. One in a table or a history has only run out.
    """
    until = case.medicine.no_supply_until
    if until and (until.year - today.year > limits.YEARS_OF_SHORTAGE or (until < today and is_new)):
        when = f"before the day of the advice, {today}" if until < today else "too far ahead to be right"
        remedy = "Give the day on which supply is now expected, or leave it out if supply is back."
        raise InputError(said_of(case.item, f"--no-supply-until is {until}, which is {when}. {remedy}"))
    if until and until <= today:
        yield said_of(
            case.item,
            f"Its shortage was to last until {until}, so supply is taken to be back, and pars and orders "
            "count again. If it is not back, give a later date. If it is, remove the date.",
        )
    if floors and not case.medicine.is_short_on(today):
        yield said_of(
            case.item, "It is not in a shortage, so the floors that are stated for it change nothing."
        )


def doubts_about_supply(inputs: Inputs) -> Iterator[str]:
    """Yield the warnings about a shortage that is given too widely, or that may not have been given."""
    values = inputs.settings.values
    short = [case.item for case in inputs.cases if case.medicine.is_short_on(inputs.today)]
    remedy = f"give each medicine's date {IN_THE_TABLE}."
    if "no_supply_until" in values and len(short) > 1:
        yield f"The shortage is taken to be of {listing(short)} alike. If it is not, {remedy}"
    if inputs.history and short and not is_date_kept(inputs):
        yield f"The history does not keep a shortage that is given for one round. To have it kept, {remedy}"
    yield from _late_orders(inputs)
    yield from _deliveries(inputs, short)


def is_date_kept(inputs: Inputs) -> bool:
    """Return whether a history should keep the date of a shortage that is given outside any table.

    It should only if the history has one medicine, since the date would apply to them all, and only until the
    date has passed.
    """
    settings = inputs.settings
    if "no_supply_until" not in settings.values:
        return True
    is_picked = bool(settings.group(Records).item and settings.values.keys() & {"items", "medicines"})
    return not is_picked and [case.medicine.is_short_on(inputs.today) for case in inputs.cases] == [True]


def _late_orders(inputs: Inputs) -> Iterator[str]:
    """Ask about each medicine with an order that has stayed open since the last stock list."""
    if not inputs.history:
        return
    where = IN_THE_TABLE if len(inputs.cases) > 1 else "as --no-supply-until"
    undelivered = inputs.history.undelivered(inputs.kept_lots)
    for case in inputs.cases:
        own = undelivered[undelivered["item"] == inputs.label(case.item)]
        if own.empty or case.medicine.is_short_on(inputs.today):
            continue
        since = date.fromisoformat(own["today"].iloc[0])
        hospitals = case.network.hospitals[case.pars.on_order > 0]
        names = hospitals["name"][hospitals["id"].isin(own["hospital"])].tolist()
        if names and (inputs.today - since).days > case.medicine.lead_time + DAYS_LATE:
            yield said_of(
                case.item,
                f"An order has been open at {listing(names)} since {since}, and nothing has arrived there. "
                "This advice counts on it. Is the medicine in a shortage? "
                f"If so, give the day on which supply is due {where}.",
            )


def _deliveries(inputs: Inputs, short: list[str]) -> Iterator[str]:
    """Ask about each medicine that is short, but of which the system holds more than in the last round."""
    history = inputs.history
    if not history or not short or history.last_day == history.today:
        return
    then, now = (lots.groupby("item")["quantity"].sum() for lots in (history.last_lots, inputs.kept_lots))
    for item in short:
        label = inputs.label(item)
        if label in then and now.get(label, 0) > then[label]:
            yield said_of(
                item,
                f"The stock has grown since {history.last_day}. If supply is back, remove its date.",
            )


def warn_of_unused_shortage(settings: Settings) -> None:
    if settings.given.get("no_supply_until"):
        LOG.warning(
            "--no-supply-until applies only to advise. "
            "To simulate times with no supply, give --outage-every and --outage-days."
        )
