"""Between a core's levels and a bus of packed words, in the order of `liftgen.pack`."""
