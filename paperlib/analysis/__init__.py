"""What a pattern is like: its lobes, widths, directivity and tolerance to errors."""
