"""Evolving rules for the scheduling problem."""
