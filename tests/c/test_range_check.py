"""The functions with which a debug build checks its samples."""

import pytest

from liftgen.frontend.make import make_design
from liftgen.ir.contents import Contents
from tests.c.support import WARNINGS, run, sanitized, write

SMALLEST = Contents(direction="forward", c_style="plain")
PROGRAM = """
    #include <stdio.h>
    #include "w.h"
    int main(void)
    {
        w_sample in[32];
        w_coeff x[32];
        size_t n = 0;
        for (long long value; scanf("%lld", &value) == 1; n++) {
            in[n] = (w_sample)value;
            x[n] = (w_coeff)value;
        }
        printf("%zu ", w_out_of_range(in, n / W_CHANNELS STRIDE));
        printf("%zu ", w_out_of_range_in_place(x, n / W_CHANNELS, W_CHANNELS));
        printf("%zu", w_out_of_range(NULL, 0 STRIDE));
    }
"""


@pytest.mark.parametrize(
    ("options", "values", "in_chunks", "in_place"),
    [
        ({"bits": 12}, [-2049, -2048, 0, 2047, 2048, 4095], 3, 3),
        ({"bits": 10, "signed": False, "channels": 2}, [0, 1024, 1023, 9999, 1024, 0, -1, 0], 2, 2),
        # A sample's type cannot hold the last two, but a coefficient's can.
        ({"bits": 16}, [-32768, 32767, 32768, -32769], 0, 2),
    ],
    ids=str,
)
def test_it_counts_the_samples_beyond_either_end(options, values, in_chunks, in_place, tmp_path):
    write(make_design("haar", name="w", edges="clamp", **options), tmp_path, SMALLEST)
    (tmp_path / "main.c").write_text(PROGRAM)
    stride = "-DSTRIDE=" + ", W_CHANNELS" * ("channels" in options)
    program = sanitized(tmp_path, *WARNINGS, stride, tmp_path / "main.c", tmp_path / "w.c")
    assert run(program, given=" ".join(map(str, values))) == f"{in_chunks} {in_place} 0"
