"""Orders, plans and events: plain records with no I/O."""
