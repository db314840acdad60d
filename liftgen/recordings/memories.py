"""Samples in the contents of an FPGA memory."""

from __future__ import annotations

from liftgen.parsing.memories import MEMORY_PARSERS, parse_intel_hex
from liftgen.recordings import raw
from liftgen.recordings.reading import Reading
from liftgen.recordings.recording import Recording
from liftgen.recordings.words import Spelling, run_of_samples


def read(text: str, reading: Reading, name: str, suffix: str) -> Recording:
    """`name` is the format's, and `suffix` the file's."""
    as_bytes = name == "intel-hex" and reading.dtype
    memory = parse_intel_hex(text, as_bytes=True) if as_bytes else MEMORY_PARSERS[name](text)
    radix, words = memory.radix, memory.words
    if name == "intel-hex" and not radix:
        return raw.read(bytes.fromhex("".join(word for _, word in words)), reading)
    if name == "readmem":  # a comment or a suffix is only a hint, which --radix overrules
        digits = "".join(word for _, word in words)
        is_hex = suffix == ".hex" and digits.strip("01_") and "-" not in digits
        radix = reading.radix or radix or (16 if is_hex else None)
    reading.allow("a memory's contents", "radix", "word_bits")
    run = run_of_samples(words, Spelling(radix, memory.bits, is_memory=True), reading)
    return reading.arranged(run).noting(
        f"it starts at address {memory.first_address:#x}" * (memory.first_address > 0),
        f"it sets {len(words)} of {memory.depth} words" * (len(words) < memory.depth),
    )
