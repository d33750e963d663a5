"""The Jinja environment of the reports. It escapes every value."""

import jinja2

from transship.doses import shares_of
from transship.report import columns
from transship.wording import about, count, figure, money, roughly, span

templates = jinja2.Environment(
    loader=jinja2.PackageLoader("transship.report", "assets"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
templates.globals["about"] = about
templates.globals["columns"] = columns
templates.globals["count"] = count
templates.globals["figure"] = figure
templates.globals["money"] = money
templates.globals["roughly"] = roughly
templates.globals["span"] = span
templates.globals["dose_shares"] = shares_of
