"""Kerfline on NATS. `client`, `errors` and `messages` are public; the rest serves the services."""
