"""The convex problem behind a `Spec`, and its solution with a proof."""
