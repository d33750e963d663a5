"""The results of a round as HTML: its moves and the safe levels."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from transship.pharmacy import refusals
from transship.pharmacy.lines import lines_of, orders_of, pulls_of, shipments_of
from transship.pharmacy.records import Advice
from transship.report import cover, holders, pars, sentences, style
from transship.report.advice import with_names
from transship.report.picklists import changes_in_words
from transship.report.svgmap import svg_map
from transship.report.use_chart import use_section
from transship.study.proposed_levels import CAUTION, FROM_RECORDS, RESERVE_MEANS, Levels
from transship.web.templates import render
from transship.wording import count, labels

_ROLES = {"sends more": style.ORANGE, "receives more": style.BLUE, "neither": style.GREY}


def moves(advice: Advice, options: Mapping[str, Any], of_files: list[str]) -> str:
    """Render the moves. The warnings ``of_files`` are only counted here, since step 1 shows them."""
    lines = lines_of(advice)
    lines["lot_name"] = [
        refusals.lot_of(line.item, refusals.lot_name(line.item, line.lot, line.expiry))
        for line in lines.itertuples()
    ]
    shipments = shipments_of(lines)
    names = labels(advice.sites["id"], advice.sites["name"])
    by_route = defaultdict(list)
    for line in lines.to_dict("records"):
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
        uses=use_section(advice.use_by_month, advice.use_changes),
        shortages=cover.shortage_sections(advice),
        cover=cover.by_medicine(advice),
        cover_means=cover.MEANS,
        orders=orders_of(advice),
        pulls=pulls_of(advice),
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
