"""Tables of values for the policies. A shelf's *value* is its future cost, over that of a new shelf.

`inventory.exact` gives h, the value if no transfer ever follows. Every other value is an
`inventory.tables.Tables`. `market` solves for those, `interplay` corrects them, and `extending` adapts them
to rounds. `simulation.tuning` learns others by simulation.
"""
