"""Forecast each hospital's use of a medicine, from its records and from what the user states.

A hospital's demand is its own *rate*, which may change, times a *season* that all the hospitals share.
`fitting` finds both, and `prediction.Forecast` answers what decisions ask of them.
"""
