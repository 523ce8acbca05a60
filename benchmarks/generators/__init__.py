"""Seeded simulations of the benchmarks' inputs."""
