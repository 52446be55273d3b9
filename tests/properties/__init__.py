"""Properties that must hold for every model, tried on seeded random ones."""
