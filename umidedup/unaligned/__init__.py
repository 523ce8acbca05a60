"""Clustering and collapsing of reads that were never aligned."""
