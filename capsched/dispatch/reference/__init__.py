"""The builder and its terminals in plain Python: the definition that the kernels must match."""
