"""The C that writes and reads packed bands."""
