"""Closed forms and bounds. docs/model.md derives each of them."""

from transship.theory.bounds import age_flow_expiry_rate, pooled_expiry_rate
from transship.theory.rates import cost_per_day, expiry_rate
from transship.theory.values import relative_value

__all__ = ["age_flow_expiry_rate", "cost_per_day", "expiry_rate", "pooled_expiry_rate", "relative_value"]
