"""A round for a medicine that cannot be bought.

It is the coordinator's rule with another value. A shelf's value is the patients whom it will fail before the
next round, and the units that it will let expire. `terms` has what the user has said, `values` the value,
`spreading` the moves, and `plan` their rows and reasons.
"""
