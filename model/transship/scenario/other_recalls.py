"""A recalled lot must be pulled even if its medicine takes no part in the round."""

from copy import copy
from dataclasses import replace

import pandas as pd

from transship.advice.lots import packs_in
from transship.errors import LOG, InputError
from transship.options import Advising
from transship.pharmacy.recalls import RECALL, matches_nothing, spelt
from transship.pharmacy.records import HELD_COLUMNS, Advice
from transship.scenario.inputs import Inputs
from transship.scenario.warning_log import WarningLog


def with_other_recalls(advice: Advice, inputs: Inputs) -> Advice:
    """Add to the held lots those of other medicines that are recalled."""
    recalls = inputs.settings.group(Advising).recall
    if not recalls or not inputs.leaves_out_medicines:
        return advice
    quiet = copy(inputs)  # what is said of the other medicines' rows has no bearing on the round
    quiet.warning_log = WarningLog(is_quiet=True)
    quiet.read = []
    try:
        lots = quiet.whole_stock()
    except InputError as error:
        doubt = f"The other medicines could not be searched for recalled lots. {error.faults[0]}"
        LOG.warning(doubt)
        return advice.with_guesses([*advice.guesses, doubt])
    lots = lots[(lots["hold"] == RECALL) & (lots["quantity"] > 0) & ~lots["item"].isin(inputs.names)]
    if lots.empty:
        return advice
    held = lots.assign(
        expiry=lots["expiry"].dt.strftime("%Y-%m-%d"),
        product=lots["product"].mask(lots["product"] == "", lots["item"]),
        packs=packs_in(lots["quantity"], lots["counts_as"]),
        recalled=True,
    )[HELD_COLUMNS]
    numbers = set(map(spelt, held["lot"]))
    found = tuple(matches_nothing(text) for text in recalls if spelt(text.rpartition(":")[2]) in numbers)
    advice = replace(
        advice, held=pd.concat([each for each in (advice.held, held) if len(each)], ignore_index=True)
    )
    return advice.with_guesses(each for each in advice.guesses if not any(said in each for said in found))
