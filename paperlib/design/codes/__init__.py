"""The search over what hardware can set. It starts from the ideal weights, and proves nothing."""
