"""Distances and trees between read sets."""
