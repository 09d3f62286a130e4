"""One model of the viewer, which `desktop` shows in a window and `web` in a page."""
