"""How far the verdict can be trusted, on samples from known hazards. `make validity` runs it."""
