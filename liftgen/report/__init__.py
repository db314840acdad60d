"""report.html, and the figures that it and `liftgen explore` draw."""
