"""Plans and progress written out for people."""
