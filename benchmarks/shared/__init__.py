"""What several benchmarks use: data, baselines and tables."""
