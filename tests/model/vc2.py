"""Between the BBC's conformance software and our bands."""

import vc2_data_tables

VC2 = ["dd97", "legall", "dd137", "haar0", "haar1", "fidelity", "daub97"]  # by wavelet index

# The table has -10 in its Fidelity filter where the reference codec has +10.
vc2_data_tables.LIFTING_FILTERS[5].stages[0].taps[1] = 10


def vc2_state(name, depth, horizontal=0):
    index = VC2.index(name)
    return {
        "wavelet_index": index,
        "wavelet_index_ho": index,
        "dwt_depth": depth,
        "dwt_depth_ho": horizontal,
    }


def vc2_bands(coefficients, levels):
    details = {
        f"{name.lower():l<2}{level}": band
        for level in range(1, levels + 1)
        for name, band in coefficients[levels + 1 - level].items()
    }
    [low] = coefficients[0].values()
    return {"ll": low, **details}
