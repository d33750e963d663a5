"""Fast paths. Each makes the choices of a plain form in `agents.coordinator`, and a test holds it to that."""
