"""What a shelf is worth: the cost that its units' ages will yet bring, over that of a new shelf.

`exact` gives h, the value if no transfer ever follows. Every other value is a `tables.Tables`, which
`renting` solves for, `tuning` learns, and `extending` makes ready for rounds.
"""
