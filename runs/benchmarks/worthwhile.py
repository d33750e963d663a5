"""What a least saving costs in the long run, with the page's other defaults."""

from real_cases import ANTIVENOM, CASES, DATA, SERUM, saving, summary_of

PAGE = "--every", "30", "--no-tuning"
cases = CASES | {"Antivenom": [*ANTIVENOM, "--precision", "0.2"], "Serum": SERUM}


def priced(options, handling, least):
    options = *options, *PAGE, "--handling", handling, "--least-saving", least
    return summary_of(*options, policies=["priced"])["policies"]["priced"]


def table():
    print("| network | handling | any move | 0 | keeps | 100 | keeps |\n|---|---|--:|--:|--:|--:|--:|")
    for name, options in cases.items():
        for handling in ("2%", "0"):
            unbarred = priced(options, handling, "any")
            cells = [name, handling, saving(unbarred)]
            for least in ("0", "100"):
                found = priced(options, handling, least)
                cells += [saving(found), f"{found['saving_percent'] / unbarred['saving_percent']:.0%}"]
            print(f"| {' | '.join(cells)} |", flush=True)


if DATA.is_dir():
    table()
