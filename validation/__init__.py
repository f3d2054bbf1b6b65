"""Comparisons of fdsim with published results. Run them with `python -m validation`."""
