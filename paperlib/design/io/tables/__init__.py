"""Tables of weights, masks and patterns: one vocabulary, and one reader that guesses nothing."""
