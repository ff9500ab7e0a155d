"""Integer programmes that make new layouts while they choose the run lengths."""
