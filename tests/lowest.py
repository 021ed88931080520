"""Print what the tests need, with each dependency at the lowest version that is declared."""

import tomllib
from pathlib import Path

LEFT_OUT = "sstdma", "import-linter", "mypy", "ruff"
"""The linters run no test, and would ask for newer libraries than sstdma does."""


def requirements(pyproject: str) -> list[str]:
    """Lines for pip. Only the test tools may go without a lowest version."""
    tables = tomllib.loads(pyproject)
    extras = tables["project"]["optional-dependencies"]
    tools = [need for need in extras.pop("test") if not need.startswith(LEFT_OUT)]
    needs = [*tables["build-system"]["requires"], *tables["project"]["dependencies"]]
    needs += [need for extra in extras.values() for need in extra]
    if unbounded := [need for need in needs if ">=" not in need]:
        raise SystemExit(f"pyproject.toml: give {unbounded[0]} a lowest version, with >=")
    return [need.replace(">=", "==", 1) for need in [*needs, *tools]]


if __name__ == "__main__":
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
    print(*requirements(text), sep="\n")
