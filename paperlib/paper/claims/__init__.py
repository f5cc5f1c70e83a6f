"""The paper's checkable statements, each tested by a measurement. `make claims` writes the page."""
