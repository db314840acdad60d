"""From real-valued cascades to integer steps, and the error that is left."""
