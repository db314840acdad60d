"""A slice of the mutation run in benchmarks/mutation."""

import pytest

from benchmarks.mutation import equivalence, run
from benchmarks.mutation.faults import KINDS, Fault, faults

pytestmark = pytest.mark.sweep


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    return run.build("frames", tmp_path_factory.mktemp("frames"))


@pytest.fixture(params=run.LANGUAGES)
def language(request, monkeypatch):
    if request.param == "c":  # a fault can make a loop endless
        monkeypatch.setenv("LIFTGEN_TIMEOUT", "30")
    return request.param


@pytest.mark.parametrize("kind", KINDS)
def test_verify_catches_every_fault_that_matters(frames, language, kind):
    """Each fault is caught, or else is known to change nothing."""
    drawn = run.drawn(frames, "frames", language, kind, 4)
    outcomes = {fault: run.trial(frames, language, fault)["outcome"] for fault in drawn}
    survivors = [fault for fault in drawn if outcomes[fault] == "survived"]
    # C holds this design's bands in 16 bits, so a parameter that takes one may be as narrow.
    assert max(frames.design.band_bits.values()) <= 16
    survivors = [fault for fault in survivors if fault.replacement != "int16_t"]
    assert [f.described((frames.directory / f.file).read_text()) for f in survivors] == []
    assert "caught" in outcomes.values()


def test_a_fault_that_changes_nothing_is_not_counted_as_caught(frames, language, monkeypatch):
    monkeypatch.setattr(equivalence, "SECONDS", 300)
    place = next(faults(frames.directory, language, "operator"))
    harmless = Fault(place.file, place.start, place.start, " ")
    assert run.first_failure(frames, language) is None
    assert run.trial(frames, language, harmless) == {"outcome": "equivalent"}


def test_a_real_fault_is_not_proved_equivalent(frames, language, monkeypatch):
    monkeypatch.setattr(run, "first_failure", lambda *_: None)
    monkeypatch.setattr(run, "quick_failure", lambda *_: None)
    monkeypatch.setattr(equivalence, "SECONDS", 3)
    fault = next(faults(frames.directory, language, "shift"))
    assert run.trial(frames, language, fault) == {"outcome": "survived"}
