"""Finds the fewest setups for bars and rolls."""

from kerfline_services.worker.harness import Worker

run = Worker("pmp").run
