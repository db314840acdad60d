import pytest

from liftgen.errors import LiftgenError
from liftgen.ir.names import check_name, derive_name


@pytest.mark.parametrize(
    ("bank", "name"),
    [
        ("db4", "db4"),
        ("bior4.4", "bior4_4"),
        ("jpeg2000-53", "jpeg2000_53"),
        ("my taps (v2)", "my_taps_v2"),
        ("97", "dwt_97"),
        ("signal", "dwt_signal"),
        ("_x__y_", "x_y"),
        ("小波", "dwt"),
        ("a_" * 40, "_".join("a" * 22)),
    ],
)
def test_derived_names_are_legal(bank, name):
    assert check_name(derive_name(bank)) == name


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("wire", "reserved in Verilog"),
        ("logic", "reserved in Verilog"),
        ("Entity", "reserved in VHDL"),
        ("template", "reserved in C or C"),
        ("while", "Verilog and VHDL and C"),
        ("stdint", "stdint.h"),
        ("aux", "Windows"),
        ("4tap", "start with a letter"),
        ("_x", "start with a letter"),
        ("", "start with a letter"),
        ("a-b", "only ASCII"),
        ("../up", "only ASCII"),
        ("é", "only ASCII"),
        ("x\n", "only ASCII"),
        ("a__b", "VHDL forbids"),
        ("a_", "VHDL forbids"),
        ("x" * 49, "longer than 48"),
    ],
)
def test_refusals_give_the_cause_and_a_name_that_works(name, cause):
    with pytest.raises(LiftgenError, match=cause) as refusal:
        check_name(name)
    message = str(refusal.value)
    assert "\n" not in message
    check_name(message.rpartition("--name ")[2])
