"""The station's planner, compiled. Importing any of it imports Numba."""
