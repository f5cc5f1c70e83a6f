"""What runs in the reader's browser, beside the library's own view."""
