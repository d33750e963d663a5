"""Fast paths for the policies.

Each makes the same choices as a plain form, such as those in `simulation.agents.coordinator`, and a test
checks that it does.
"""
