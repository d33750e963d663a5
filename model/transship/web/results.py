"""The results of a round as HTML: its moves and the safe levels."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from transship.pharmacy import refusals
from transship.pharmacy.lines import lines_of, orders_of, pulls_of, shipments_of
from transship.pharmacy.records import Advice, rows_in
from transship.report import cover, holders, overview, pars, sentences, style
from transship.report.advice import with_names
from transship.report.director import Brief
from transship.report.picklists import changes_in_words
from transship.report.svgmap import svg_map
from transship.report.use_chart import use_section
from transship.scenario.finding import Found
from transship.study.proposed_levels import CAUTION, FROM_RECORDS, RESERVE_MEANS, Levels
from transship.web.rounds import Round
from transship.web.suggestions import ASKED_ABOUT
from transship.web.templates import render
from transship.wording import count, labels

MOST_LINES = 500  # a round with more sends each shipment's lines only when it is opened
MOST_ROWS = 300
_ROLES = {"sends more": style.ORANGE, "receives more": style.BLUE, "neither": style.GREY}


def round_of(brief: Brief) -> Round:
    lines = lines_of(brief.overview.advice)
    lines["lot_name"] = [
        refusals.lot_of(item, refusals.lot_name(item, lot, expiry))
        for item, lot, expiry in rows_in(lines, "item", "lot", "expiry")
    ]
    return Round(brief, lines)


def moves(round: Round, options: Mapping[str, Any], of_files: list[str]) -> str:
    """Render the overview and the moves. Warnings ``of_files`` are only counted, since step 1 shows them."""
    advice = round.advice
    lines = round.lines
    is_small = len(round.brief.medicines) <= ASKED_ABOUT  # otherwise each one's use and cover open on a click
    shipments = shipments_of(lines)
    names = labels(advice.sites["id"], advice.sites["name"])
    by_route = defaultdict(list)
    for line in lines.to_dict("records") if len(lines) <= MOST_LINES else ():
        by_route[line["from"], line["to"]].append(line)
    refused = [
        (option, text, refusals.in_words(option, text, names))
        for option in refusals.OPTIONS
        for text in options.get(option, ())
    ]
    return render(
        "moves.html",
        advice=advice,
        note=options.get("note"),
        lines=lines,
        shipments=[
            each | {"lines": by_route[each["from"], each["to"]]} for each in shipments.to_dict("records")
        ],
        map=_map(advice, shipments),
        overview=round.brief.overview,
        overview_means=overview.MEANS,
        MOST_ROWS=MOST_ROWS,
        uses=use_section(advice.use_by_month, advice.use_changes) if is_small else "",
        shortages=cover.shortage_sections(advice),
        cover=cover.by_medicine(advice) if is_small else [],
        cover_means=cover.MEANS,
        orders=orders_of(advice),
        pulls=pulls_of(advice).sort_values("recalled", ascending=False, kind="stable"),
        staying=with_names(advice.staying, advice),
        changes=[*changes_in_words(advice, None)],
        names=names,
        refused=refused,
        warnings=sentences.merged((each for each in advice.guesses if each not in of_files), advice),
        of_files=len(set(of_files)),
        sentences=sentences,
    )


def _map(advice: Advice, shipments: pd.DataFrame) -> Markup:
    sent, received = (
        shipments.groupby(end)["units"].sum().reindex(advice.sites["id"], fill_value=0).to_numpy(int)
        for end in ("from", "to")
    )
    kinds = np.select([sent > received, received > sent], list(_ROLES)[:2], list(_ROLES)[2])
    titles = [f"{row.sender} to {row.receiver}: {count(row.units, 'unit')}" for row in shipments.itertuples()]
    sites = advice.sites.assign(size=sent + received, kind=kinds)
    arrows = shipments.assign(size=shipments["units"], title=titles)
    return svg_map(sites, arrows, _ROLES, "This round’s shipments")


def lots_found(found: Found, text: str) -> str:
    lots = found.lots.head(MOST_ROWS).to_dict("records")
    for lot in lots:
        can_be_recalled = refusals.is_numbered(lot["lot"]) and not lot["recalled"]
        lot["name"] = found.names[lot["hospital"]]
        lot["name_to_recall"] = can_be_recalled and refusals.lot_of(lot["item"], lot["lot"])
    return render("found.html", found=found, lots=lots, text=text)


def safe_levels(by_item: Mapping[str, Levels]) -> str:
    first = next(iter(by_item.values())).hospitals
    warnings = [
        f"{item}: {each}" if item else each
        for item, found in by_item.items()
        for each in found.doubts
        if not found.holding
    ]
    return render(
        "levels.html",
        levels=by_item,
        names=list(labels(first["id"], first["name"]).values()),
        rows=list(zip(*(found.hospitals.to_dict("records") for found in by_item.values()), strict=True)),
        warnings=warnings,
        of_the_system=pars.about_the_system(by_item),
        caution=" ".join([CAUTION, *[FROM_RECORDS] * any(each.is_from_records for each in by_item.values())]),
        reserve_means=RESERVE_MEANS,
        holdings=[holders.for_page(item, found) for item, found in by_item.items() if found.holding],
    )
