"""Timings. Run them from the root of the checkout, on an otherwise idle machine."""
