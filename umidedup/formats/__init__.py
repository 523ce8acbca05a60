"""Files: BAM blocks and records, sequences, tables and atomic outputs."""
