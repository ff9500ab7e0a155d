"""Finds the least waste for each number of setups, for bars and rolls."""

from kerfline_services.worker.harness import Worker

run = Worker("pareto").run
