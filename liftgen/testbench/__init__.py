"""The stimuli, the vectors and the benches that a build ships."""
