"""The files that describe a build to FuseSoC, CMake and simulators."""
