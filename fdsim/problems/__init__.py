"""Ground and openings: parameters in, a model out."""
