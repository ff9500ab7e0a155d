"""Panels from sheets, in two or three stages of through cuts."""
