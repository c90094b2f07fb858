import re
import subprocess
import sys
import tomllib
import zipfile
from functools import cache
from importlib import metadata
from itertools import chain
from pathlib import Path

import typer
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from cli.main import build_app
from cli.settings import Settings

ROOT = Path(__file__).resolve().parents[1]


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(command, check=True, capture_output=True)
    packaged = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["root_packages"]
    files = (path for name in packages for path in (ROOT / name).rglob("[!.]*") if path.is_file())
    assert {path.relative_to(ROOT).as_posix() for path in files if path.suffix != ".pyc"} <= packaged


def needed(requirements, extra=""):
    """Their names, and those of all that they need in turn, on this Python."""
    for wanted in map(Requirement, requirements):
        if not wanted.marker or wanted.marker.evaluate({"extra": extra}):
            yield canonicalize_name(wanted.name)
            for own in ("", *wanted.extras):
                yield from _needed_by(wanted.name, own)


@cache
def _needed_by(name, extra):
    return set(needed(metadata.requires(name) or [], extra))


def pins(lines):
    found = [re.fullmatch(r"([\w.-]+)==([\w.]+)", line) for line in lines if not line.startswith("#")]
    assert all(found), "each line is a name and one version"
    return {canonicalize_name(one[1]): one[2] for one in found}


def test_all_that_is_installed_with_it_or_builds_it_is_pinned():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project, building = declared["project"], declared["build-system"]["requires"]
    pinned = pins((ROOT / "constraints.txt").read_text().splitlines())
    names = set(needed(chain(project["dependencies"], *project["optional-dependencies"].values())))

    assert {name: pinned.get(name) for name in names} == {name: metadata.version(name) for name in names}
    assert pins(building) == {name: pinned[name] for name in needed(building)}


def test_no_code_of_the_fonts_package_runs():
    script = (
        "import sys; from exchange.charts import fonts; "
        "print(fonts.can_draw('抑郁憂鬱うつ'), [name for name in sys.modules if name.startswith('noto')])"
    )
    ran = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert ran.stdout == "True []\n"


def test_every_link_in_the_manual_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
                assert anchor in anchors, (page.name, anchor)


def test_the_reference_names_every_setting_and_command():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in page] == []
    listed = re.findall(r"`([a-z -]+)`", page[page.index("| For |") : page.index("## Settings")])
    named = {word for one in listed for word in one.split()}
    groups = typer.main.get_command(build_app()).commands
    assert {word for name, one in groups.items() for word in (name, *getattr(one, "commands", ()))} <= named


def test_the_command_tells_its_version(site):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert site.run("--version").out.strip() == project["version"]
