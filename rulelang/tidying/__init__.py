"""Simplifying, repairing and pruning rules."""
