"""The front door: validates, stores and dispatches jobs. Its only state is in JetStream."""
