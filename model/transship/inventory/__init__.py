"""The stock model that policies, simulations and advice share: shelves, demand, supply and rounds."""
