"""Running what was generated, in simulators, compilers and emulators."""
