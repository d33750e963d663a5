"""The page for pharmacists. It gathers options for `scenario`, and shows what comes back."""
