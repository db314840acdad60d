"""From a bank's name, a file or a preset, and the user's options, to a `Design`."""
