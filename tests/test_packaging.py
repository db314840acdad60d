import fnmatch
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def test_the_wheel_leaves_out_no_package_and_no_template():
    """setuptools cannot find packages by itself once folders are mapped into the package."""
    for package, folder in SETUPTOOLS["package-dir"].items():
        for path in (ROOT / folder).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts:
                parents = path.relative_to(ROOT / folder).parent.parts
                assert ".".join((package, *parents)) in SETUPTOOLS["packages"]
                patterns = ("*.py", *SETUPTOOLS["package-data"]["*"])
                assert any(fnmatch.fnmatch(path.name, pattern) for pattern in patterns), path
