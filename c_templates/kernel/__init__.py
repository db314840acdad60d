"""The portable C of a build."""
