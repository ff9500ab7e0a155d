"""Columns with multiplicity: a column is a layout together with the length of its run."""
