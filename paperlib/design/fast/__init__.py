"""The same pattern as the plain sum gives, sooner."""
