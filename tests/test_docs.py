import re
from pathlib import Path

import solvers
from solvers.reference import reference

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"


def test_the_parameter_reference_is_current():
    assert (DOCS / "parameters.md").read_text() == reference() + "\n"


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_setting_and_every_public_name_is_documented():
    source = "".join(
        path.read_text() for name in ("planner", "solvers") for path in (ROOT / name).rglob("*.py")
    )
    for name in re.findall(r'"(SHOPWRIGHT_\w+)"', source):
        assert f"`{name}`" in (DOCS / "deployment.md").read_text()
    for name in solvers.__all__:
        assert f"`{name}" in (DOCS / "library.md").read_text()
