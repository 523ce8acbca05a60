"""Distances between sequences, and indexes that find the near ones."""
