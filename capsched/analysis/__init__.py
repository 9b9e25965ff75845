"""Comparing rules, and explaining a decision."""
