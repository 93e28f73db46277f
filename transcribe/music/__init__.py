"""Plain data: a piece of music and what it holds."""
