"""The fields that files may hold, and the headers that they usually go by."""

import re
import unicodedata
from functools import lru_cache

from transship.errors import InputError, suggestion
from transship.options import pairs

_PLACE = "(hospital|facility|site|provider|organi[sz]ation|pharmacy|location|clinic|node)"
_DEMAND = "(demand|usage|use|consumption|units|doses|rate|lambda)(units|rate)?"
_AMOUNT = "(level|lvl|stock|qty|quantity|units?|vials|packs|boxes|each|ea|count|inventory|inv|onhand|in)*"
_LEVEL = f"(item|product|hospital|site|facility|location|current)?{_AMOUNT}"
_NAMED = "(id|code|name|no|number|description|desc)?"


def _per(period: str, adjective: str) -> str:
    return f"{_DEMAND}(per|a)?({period}|{adjective})|({adjective}){_DEMAND}"


# Each pattern matches a whole header, once case, spacing and punctuation are gone.
_PATTERNS = {
    "id": f"{_PLACE}?(id|code|identifier)|{_PLACE}(no|number)",
    "name": f"{_PLACE}?name|{_PLACE}|label",
    "demand_per_day": _per("day|d", "daily"),
    "demand_per_week": _per("week|wk", "weekly"),
    "demand_per_month": _per("month|mo", "monthly"),
    "demand_per_year": _per("year|yr|annum|pa", "annual|yearly"),
    "size": "size|(cap|total|staffed|licensed|numberof|noof|num)?beds|bedcount",
    "stock": "(base|target)?stock(level|units)?|par(level)?",
    "lat": "lat(itude)?(deg|degrees|dd|wgs84)?",
    "lon": "(lon|long|lng|longitude)(deg|degrees|dd|wgs84)?",
    "from": f"(from|source|src|origin|sender|donor){_PLACE}?(id|code)?",
    "to": f"(to|target|dst|dest|destination|receiver|recipient){_PLACE}?(id|code)?",
    "cost": ".*(cost|weight|value|dist|km|mile|time|minute|hour|length|price|duration|tariff"
    "|freight|charge|fare|shipping).*|mins?|fee",
    "hospital": f"{_PLACE}(id|code|name)?",
    "date": "(dispens(e|ed|ing)|issued?|transaction|admin(istration|istered)?|use|usage|event)?"
    "(date|datetime|timestamp)"
    "|date(dispensed|issued|used|administered|ofuse)|(dispensed|issued|used)(on|at)?|day",
    "quantity": ".*(quantit|qty).*|count|balance|(stock)?onhand|(in)?stock"
    "|(units|vials|doses|packs)(dispensed|issued|used|onhand|instock)?",
    "item": "(item|medicine|medication|drug|product)(name|id|code)?",
    "expiry": "(expiry|expiration|expires|exp|useby|bestbefore)(date|on)?",
    "lot": "(lot|batch)(no|number|nr|id|code)?",
    "price": "(unit)?(price|cost)(perunit|usd|eur|gbp)?",
    "shelf_life": "shelflife((in)?days|d)?",
    "expiry_credit": "(expiry)?credit",
    "min_days_left": "mindaysleft",
    "per_unit": "perunit",
    "dose": "doses?|(units|vials)per(dose|patient)",
    "lead_time": "leadtime((in)?days|d)?",
    "currency": "(price)?(currency|ccy)(code)?",
    "kind": "(transaction|trans|txn|trx|tx|movement|voucher|entry|document|event|activity|operation|record)?"
    "(type|kind|reason|action|category|status)(code|name|description|desc|type|category)?"
    "|transaction|movement|event|activity|operation|dataelement",
    "status": "(lot|batch|stock|inventory|quality|qa|qc|item|product)?(status|condition"
    "|disposition)(code|name)?"
    "|(lot|batch|stock)(state|type)",
    "pack_size": "(pack|package|box|carton|case)(size|of)|(units|vials|qty|quantity)per(pack|package"
    "|box|carton)",
    "level": f"{_LEVEL}(par|imprest|(re)?orderupto|topup(to|level)|target|ideal|desired|optimal|optimum"
    f"|(base|standard|normal|agreed|required|authori[sz]ed)(stock|level)){_AMOUNT}",
    "on_order": f"{_AMOUNT}(on(purchase)?order|openorders?|openpo|onpo|duein|incoming|inbound"
    f"|(outstanding|pending|awaiting)(orders?|po|receipts?|delivery)|orders?(outstanding|pending)){_AMOUNT}",
    "cupboard": "(storage|stock|stocking|inventory|dispensing|sub)?(location|loc|sloc|cupboard|cabinet"
    "|station|device|machine|room|ward|department|dept|area|store(room)?|warehouse|pharmacy|fridge|subinventory"
    f"|(nursing|care)unit|adc|omnicell|pyxis){_NAMED}",
}
# These stand in for a field only where none of its usual headers is there.
_FALLBACKS = {
    "date": "(reporting|report|calendar)?(year)?(month|period)(year|start|name)?|yyyymm"
    "|(posting|posted|occurred|trans|txn|trx|movement|document|service|fill|invoice|confirm|confirmed"
    "|shipped|removal|given|activity|entry)(date|datetime|on)|dateandtime",
    "expiry": "(lot|batch|product|item)?(expiry|expiration|expire|exp)(date|dt|month)?|dateofexpiry"
    "|validuntil"
    "|useby(date)?|bestbefore(date)?|sled(bbd)?",
    "lot": "(lot|batch)(name|ref)|serial(lot|batch)?(no|number)?|(lot|batch)(lot|batch|serial)(no|number)?",
    "level": f"{_LEVEL}(par)?max(imum)?(par)?{_AMOUNT}",
    "on_order": f"{_AMOUNT}intransit{_AMOUNT}",
}
FALLBACKS = {field: re.compile(pattern) for field, pattern in _FALLBACKS.items()}
FIELDS = {field: re.compile(pattern) for field, pattern in _PATTERNS.items()}
DAYS_IN = {"demand_per_day": 1, "demand_per_week": 7, "demand_per_month": 365 / 12, "demand_per_year": 365}
BARE_DEMAND = re.compile(f"{_DEMAND}|.*demand.*")
SCOPES = {"log": "log:", "stock list": "stock:", "table of medicines": "items:", "table of levels": "levels:"}
TARIFF = ("cost_fixed", "cost_rate", "max_cost")  # columns in which `convert` keeps a tariff
COST_TO = "cost_to:"  # begins a column of a hospital table that holds the costs to one hospital


@lru_cache(maxsize=2**16)
def key(header: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header.casefold())))


def words(text: str) -> str:
    """In lower case with a space between, however they were joined: QtyOnHand is 'qty on hand'."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", apart.casefold()))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", unaccented))


def is_known(header: str) -> bool:
    """Whether it marks a header row. Some fields' patterns are too wide to."""
    too_wide = "cost", "kind", "status", "dose", "lead_time", "currency", "cupboard"
    usual = (pattern for field, pattern in FIELDS.items() if field not in too_wide)
    word = key(header)
    return word in ("cost", "demand") or any(each.fullmatch(word) for each in (*usual, *FALLBACKS.values()))


def chosen_columns(settings: tuple[str, ...], scope: str = "") -> dict[str, list[str]]:
    """The headers that --column gives for each field. Those for this ``scope`` replace those for any file."""
    fields = {key(name): name for name in FIELDS}
    chosen: dict[str, dict[str, list[str]]] = {each: {} for each in ("", *SCOPES.values())}
    for written, header in pairs("column", settings):
        before, colon, name = written.rpartition(":")
        if before + colon not in chosen:
            raise InputError(f"--column '{written}' may begin with one of {' '.join(SCOPES.values())} only.")
        if key(name) not in fields:
            raise InputError(
                f"--column '{name}' is not a field.{suggestion(name, FIELDS)} Fields: {', '.join(FIELDS)}."
            )
        chosen[before + colon].setdefault(fields[key(name)], []).append(header)
    return chosen[""] | chosen[scope]
