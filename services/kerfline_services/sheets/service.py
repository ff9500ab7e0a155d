"""Finds the cheapest plan for sheets, or the one with the fewest setups."""

from kerfline_services.worker.harness import Worker

run = Worker("sheets").run
