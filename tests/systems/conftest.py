import pytest


@pytest.fixture
def built(liftgen_command, tmp_path):
    """The folder that `liftgen build` writes with these arguments, for a design named "core"."""

    def build(arguments):
        outcome = liftgen_command("build", *arguments.split(), "--name", "core", "-o", "core")
        assert outcome.status == 0, outcome.err
        return tmp_path / "core"

    return build
