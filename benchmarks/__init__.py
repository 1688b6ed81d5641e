"""Speed and accuracy benchmarks. ``python -m benchmarks`` writes docs/performance.md."""
