"""Side-by-side measurements: `python -m benchmarks.<family> DATA`."""
