"""The best weights for an array, with a proof. docs/method.md has the mathematics."""
