"""Grammar-guided evolution, for any vocabulary and fitness function."""
