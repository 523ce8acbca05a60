"""Fast UMI deduplication of aligned and unaligned sequencing reads."""
