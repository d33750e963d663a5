"""Check what the user has said of shortages."""

from collections.abc import Iterator, Mapping
from datetime import date

from transship import limits
from transship.errors import InputError, said_of
from transship.scenario.case import Case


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
            "count again. If it is not back, give a later date as --no-supply-until. "
            "If it is, remove the date.",
        )
    if floors and not case.medicine.is_short_on(today):
        yield said_of(
            case.item, "It is not in a shortage, so the floors that are stated for it change nothing."
        )
