"""`python -m kerfline_services` is the `kerfline` command."""

from kerfline_services.cli.app import main

if __name__ == "__main__":
    main()
