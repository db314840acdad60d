"""Layout of the generated C."""
