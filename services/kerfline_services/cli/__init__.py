"""The `kerfline` command."""
