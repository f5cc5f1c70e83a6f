"""Arrays, directions and the pattern: what everything else is built on."""
