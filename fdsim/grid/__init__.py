"""Nodes, zones and named groups; generators; refinement."""
