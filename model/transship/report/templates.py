"""The pages' templates, which escape whatever is put into them."""

import jinja2

from transship.doses import shares_of
from transship.wording import figure

templates = jinja2.Environment(
    loader=jinja2.PackageLoader("transship.report", "assets"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
templates.globals["figure"] = figure
templates.globals["dose_shares"] = shares_of
