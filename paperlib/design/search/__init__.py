"""Finding where a pattern is highest, quickly and between samples."""
