"""The Numba kernels. Importing any of them imports Numba, so the rest does it lazily."""
