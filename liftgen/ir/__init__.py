"""The integer transform: its description, its quantizer and its files."""
