"""The progressive window. Only `windows` and `x11` know a toolkit."""
