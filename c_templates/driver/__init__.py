"""The programs through which liftgen runs a kernel. No build holds them."""
