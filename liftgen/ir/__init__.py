"""The `Design`: its lifting steps, its tree of bands, and its text as design.json."""
