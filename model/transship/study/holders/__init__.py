"""Choose the hospitals that stock a medicine which others may borrow. docs/holders.md has the model."""
