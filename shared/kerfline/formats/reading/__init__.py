"""Reads orders as people save them: cut lists in text and workbooks, JSON, benchmark files."""
