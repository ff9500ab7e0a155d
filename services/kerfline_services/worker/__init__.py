"""The harness that every solver service runs in."""
