"""Many renders from one job file."""
