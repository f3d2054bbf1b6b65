"""What analyses return, and their plots."""
