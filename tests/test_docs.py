import inspect
import re

import doc_examples
import pandas as pd
import pytest
from typer.main import get_command

import gaitee
from gaitee.cli.app import build
from gaitee.energy.equations import EQUATIONS

ROOT = doc_examples.ROOT
PAGES = [
    *ROOT.glob("*.md"),
    *(page for folder in ("docs", "calibration", "recordings") for page in ROOT.glob(f"{folder}/*.md")),
]
REFERENCE = (ROOT / "docs/reference.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", doc_examples.pages(), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    if re.search(r"gaitee[ .]fuse|--heart-rate", page.read_text(encoding="utf-8")):
        pytest.importorskip("pyagrum", reason="the fusion extra is not installed")
    assert doc_examples.run_page(page, tmp_path) > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def options_of(command):
    for parameter in command.params:
        yield from (name for name in (*parameter.opts, *parameter.secondary_opts) if name.startswith("--"))
    for child in getattr(command, "commands", {}).values():
        yield from options_of(child)


def test_the_reference_has_every_public_name_option_column_and_key(walk):
    recording = walk((20, 5, 0)).recording
    analysis = gaitee.analyze(recording)
    both = gaitee.combine_feet(analysis, analysis, shared_clock=True)
    calibration = gaitee.calibrate_level(recording).summary
    program = pd.DataFrame({"duration_s": [20], "speed_km_h": [5], "grade_pct": [0]})
    names = [
        *gaitee.__all__,
        *options_of(get_command(build())),
        *both.strides,
        *both.timeline,
        *both.summary,
        *analysis.summary["level"],
        *analysis.summary["quality"],
        *analysis.summary["quality"]["flags"],
        *gaitee.gait_table(analysis),
        *gaitee.trajectories(analysis),
        *gaitee.walked_path(analysis),
        *gaitee.validate(analysis, program).summary,
        *calibration,
        *calibration["grade_errors"][0],
    ]
    text = REFERENCE + (ROOT / "docs/columns.md").read_text(encoding="utf-8")
    assert [name for name in names if not re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", text)] == []


def test_every_equation_is_documented():
    text = (ROOT / "docs/energy.md").read_text(encoding="utf-8")
    assert [name for name in EQUATIONS if f"`{name}`" not in text] == []


def test_the_reference_has_every_command_with_its_own_options():
    groups = dict(re.findall(r"^\| \*(\w+)\* \|(.*)", REFERENCE, re.MULTILINE))
    rows = dict(re.findall(r"^\| `([a-z -]*[a-z])[^`(]*` \|.*\|(.*)\|$", REFERENCE, re.MULTILINE))
    commands = dict(get_command(build()).commands)
    commands |= {f"calibrate {name}": each for name, each in commands.pop("calibrate").commands.items()}
    for name, command in commands.items():
        text = rows[name].replace("those of `analyze`", rows["analyze"])
        text = text.replace("body measures", groups["person"].split(";")[0])
        text += "".join(options for group, options in groups.items() if re.search(rf"\b{group}\b", text))
        listed = set(re.findall(r"--[a-z-]+", text)) - ({"--gyro-unit"} if "without" in text else set())
        assert listed == set(options_of(command)) - {"--out", "--json"}, name


def public_callables():
    """The functions, the two classes that users construct, and the methods that the reference names."""
    for name in gaitee.__all__:
        thing = getattr(gaitee, name)
        if inspect.isfunction(thing) or name in ("Recording", "SensorErrors"):
            yield thing
        if inspect.isclass(thing):
            yield from (
                member
                for each, member in vars(thing).items()
                if inspect.isfunction(member) and f"`{each}(" in REFERENCE
            )


UNITS = {
    "_m_s2": "m/s²",
    "_deg_s": "deg/s",
    "_ml_s": "mL/s",
    "_l_min": "L/min",
    "_m_s": "m/s",
    "_s": "s|seconds?",
    "_m": "m|metres",
    "_kg": "kg",
    "_y": "years",
    "_hz": "Hz",
    "_deg": "degrees",
    "_bpm": "bpm|beats",
    "_g": "g",
}


def described(thing, section):
    block = re.search(rf"^{section}:\n((?: .*\n?)+)", inspect.getdoc(thing), re.MULTILINE)
    return dict(re.findall(r"^    \**(\w+): (.*(?:\n     .*)*)", block[1] if block else "", re.MULTILINE))


@pytest.mark.parametrize("thing", list(public_callables()), ids=lambda thing: thing.__qualname__)
def test_each_public_parameter_is_described_with_its_unit(thing):
    texts = described(thing, "Args")
    assert list(texts) == [name for name in inspect.signature(thing).parameters if name != "self"]
    for name, text in texts.items():
        if unit := next((unit for end, unit in UNITS.items() if name.endswith(end)), None):
            assert re.search(rf"(?<![\w/'])({unit})(?![\w/])", text, re.IGNORECASE), name


def test_each_result_describes_the_attributes_that_the_reference_names():
    rows = re.findall(r"^\|.*\| `([A-Z]\w+)`[^|]*\|([^|]*)\|$", REFERENCE, re.MULTILINE)
    assert len(rows) > 9
    missing = [
        f"{name}.{attribute}"
        for name, cell in rows
        for attribute in re.findall(r"`(\w+)`", cell)
        if attribute not in described(thing := getattr(gaitee, name), "Attributes") | described(thing, "Args")
    ]
    assert missing == []
