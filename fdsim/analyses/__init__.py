"""Ways to bring a model to failure. They know nothing of its geometry."""
