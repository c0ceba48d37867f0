"""Maintenance programs that need a clone, and are not installed."""
