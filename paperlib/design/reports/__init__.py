"""One-page reports on results."""
