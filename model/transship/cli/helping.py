"""`--help`, with the options in groups and an example."""

from typing import Any

from typer.core import TyperCommand

GROUPS = {
    "The job": "vary shipping_bound service least_level must_hold may_hold",
    "Your records": "demand_log stock_list history items levels item today log_start log_end log_period",
    "The medicine": "price shelf_life stock dose lead_time expiry_credit min_days_left reach currency",
    "Shipping": "cost_fixed cost_rate handling costs max_cost multi_hop urgent_cost within",
    "How units move": "every moves policy no_tuning short_dated_days",
    "What you refuse": "keep no_route no_move",
    "Your corrections": "done not_done work_out lift forget",
    "Hospitals and their demand": "hospitals where skip_incomplete demand_per_size demand_per_year",
    "If a file leaves something open": "column ignore_column date_order decimal encoding sheet costs_sheet "
    "log_where stock_where use_kind return_kind usable_status per_unit uses_are",
    "The simulation": "replay replay_from precision years replications seed engine jobs scheduler",
    "Output": "out json_ events note",
    "The page": "port no_browser",
}
EXAMPLES = {  # each runs in a folder that `init` has filled, after those above it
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
    "history": "history ours.sqlite --out saved",
    "app": "app runs/region.toml --policy myopic",
}


class Grouped(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = {each.name: each.get_help_record(ctx) for each in self.get_params(ctx)}
        groups = {"Arguments": "source target dir file"} | GROUPS
        with formatter.section("Example"):
            formatter.write(f"  transship {EXAMPLES[str(self.name)]}\n")
        for title, names in groups.items():
            rows = [records.pop(name) for name in names.split() if name in records]
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=24)
        with formatter.section("Other options"):
            formatter.write_dl(list(records.values()), col_max=24)
