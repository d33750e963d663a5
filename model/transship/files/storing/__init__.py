"""Networks, scenarios and results, as transship stores them."""
