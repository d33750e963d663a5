"""What a health system keeps from month to month. docs/history.md describes it."""
