"""Data for benchmarks: generated look-alikes, and a downloader for the real files."""
