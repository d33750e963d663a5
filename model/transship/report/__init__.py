"""What people read: pick lists, workbooks, pages and figures. The tables' columns are in `columns`."""

import logging

# Matplotlib lists the fonts again whenever it could not save the list, so the user need not hear of that.
logging.getLogger("matplotlib.font_manager").addFilter(
    lambda record: not record.getMessage().startswith("Could not save font_manager cache")
)
