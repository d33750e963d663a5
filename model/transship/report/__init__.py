"""Tables, figures and pages from a result."""
