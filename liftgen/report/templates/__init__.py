"""The layout and the styles of report.html and of the figures."""
