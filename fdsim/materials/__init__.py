"""Constitutive models: their parameters, checks and stress return."""
