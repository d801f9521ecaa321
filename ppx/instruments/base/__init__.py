"""What all instruments share: their contract, and the simulation of their units."""
