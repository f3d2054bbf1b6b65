"""The explicit scheme. It knows nothing of tunnels."""
