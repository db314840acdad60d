"""The integer transform: its description, its quantizer and its range proof."""
