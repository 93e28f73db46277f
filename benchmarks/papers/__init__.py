"""The results of the five papers, rebuilt: python -m benchmarks.papers"""
