"""Work out the sign of a log's uses and returns. A ledger gives uses as negative and receipts as positive."""

import numpy as np

from transship.files.reading.records.export import Export
from transship.files.reading.records.quantities import balance_columns
from transship.files.reading.records.transactions import Kind
from transship.wording import count

_REMEDY = (
    "If they are returns, give --uses-are positive. If they are the uses, and the others are receipts, "
    "give --uses-are negative."
)
_ANSWERS = [("uses_are", "positive"), ("uses_are", "negative")]


def net_returns(export: Export, uses_are: str | None) -> None:
    """Make each use positive, and each return negative."""
    kinds = export.found["kind"]
    named = bool(np.isin(kinds, [Kind.USE, Kind.RETURN]).any())
    uses = export.found["units"][kinds <= Kind.USE]
    if uses_are:
        negative = uses_are == "negative"
    else:
        negative = bool(uses.sum() < 0) if named else _is_ledger(export, uses)
    if negative:
        export.found["units"] = -export.found["units"]
        export.notes.append("A use is a negative quantity.")

    def leave_out(kind: np.ndarray, sign: int, reason: str) -> None:
        export.leave_out(kind & (np.sign(export.found["units"]) == sign), reason)

    if negative and not named:
        leave_out(export.found["kind"] <= Kind.USE, -1, "a receipt")
        export.doubt("every negative quantity is taken to be a use, though some may be waste or transfers.")
    if negative:  # a return that lowers the stock has gone to the supplier
        leave_out(export.found["kind"] == Kind.RETURN, 1, "a return to the supplier")
    leave_out(export.found["kind"] == Kind.CANCELLED, 1, "cancelled")
    units = export.found["units"]
    export.found["units"] = np.where(export.found["kind"] == Kind.RETURN, -np.abs(units), units)
    if not uses_are:
        _refuse_mixed(export)


def _is_ledger(export: Export, quantities: np.ndarray) -> bool:
    """Return whether uses are negative, in a log that names no kinds.

    A few negative rows are taken for returns. Too many to be returns, beside positive rows, raise an error.
    """
    out = quantities[quantities < 0]
    into = quantities[quantities > 0]
    if not len(out) or not len(into):
        return bool(len(out))
    if 2 * len(out) > len(into) or -2 * out.sum() > into.sum() or balance_columns(export):
        raise export.error(
            f"the quantity is negative in {len(out):,} of {len(quantities):,} rows.", _REMEDY, _ANSWERS
        )
    export.doubt(
        f"a negative quantity, in {count(len(out), 'row')}, is taken to be a return.", _REMEDY, _ANSWERS
    )
    return False


def _refuse_mixed(export: Export) -> None:
    """Raise an error if a hospital returns more than it uses, since its system may use the other sign."""
    uses = export.found["kind"] <= Kind.USE
    hospitals = export.found["hospital"][uses]
    units = export.found["units"][uses]
    for hospital in np.flatnonzero(np.bincount(hospitals, units) < 0):
        own = (hospitals == hospital) & (units < 0)
        if own.sum() > 1:
            row = np.flatnonzero(uses)[own][0]
            raise export.error(
                f"the hospital of {export.table.row_word} {export.table.rows[row]} returns more than "
                "it uses. "
                "If its uses have the other sign, give its records as a file of their own.",
                "If they are returns, give --uses-are positive.",
                _ANSWERS[:1],
            )
