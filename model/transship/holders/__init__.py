"""Which hospitals need hold a medicine that may come from a neighbour. docs/holders.md has the model."""
