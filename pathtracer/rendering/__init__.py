"""The progressive renderer, its film and its result."""
