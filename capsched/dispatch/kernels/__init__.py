"""The compiled builder. Importing any of it imports Numba, so the rest does that on first use."""
