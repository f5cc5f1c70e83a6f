"""Files: layouts in, weights in and out."""
