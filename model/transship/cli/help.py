"""The layout of `--help`, and an example of each command."""

from typing import Any

from typer.core import TyperCommand

from transship.options import Topic

ARGUMENTS = "Arguments"
_OTHER = "Other options"
EXAMPLES = {  # These run in this order, in a folder that `init` has filled.
    "web": "web --port 8000",
    "init": "init demo",
    "run": "run networks/region.csv --price 2000 --shelf-life 730 --cost-fixed 20 --cost-rate 0.25",
    "check": "check --demand-log networks/dispensing.csv --item Antivenom --cost-fixed 25",
    "convert": "convert runs/three.toml three.graphml",
    "generate": "generate --hospitals 50 --out fifty.csv",
    "sweep": "sweep runs/three.toml --vary shelf-life=365,730",
    "levels": "levels runs/three.toml --lead-time 7 --service 0.99 --precision 1",
    "thesis": "thesis --precision 1",
    "advise": "advise runs/system.toml --no-tuning --history ours.sqlite --out round",
    "find": "find Antivenom runs/system.toml --near County",
    "history": "history ours.sqlite --out saved",
    "app": "app runs/region.toml --policy myopic",
}


class GroupedCommand(TyperCommand):
    """A command whose help shows an example, and then its options by topic."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {title: [] for title in (ARGUMENTS, *Topic, _OTHER)}
        for parameter in self.get_params(ctx):
            title = getattr(parameter, "rich_help_panel", None) or _OTHER
            sections[title].append(parameter.get_help_record(ctx))
        with formatter.section("Example"):
            formatter.write(f"  transship {EXAMPLES[str(self.name)]}\n")
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=24)
