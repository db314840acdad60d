"""What is written for one kind of processor."""
