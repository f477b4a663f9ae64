"""Write docs/columns.md from the catalogue of columns, gaitee/trial/columns.toml."""

from pathlib import Path

from gaitee.core.options.table import OPTIONS
from gaitee.trial.columns import ALSO, sections
from gaitee.trial.tables import HOLDS, TABLES

PAGE = Path(__file__).resolve().parent.parent / "docs" / "columns.md"
HEAD = """\
<!-- Made by scripts/columns_page.py from gaitee/trial/columns.toml. Edit that, and run the script. -->

# Tables and their columns

Each table is a CSV file of [a result folder](studies.md#the-result-folder), and a sheet of its
[workbook](studies.md#the-workbook). A table that does not apply is not written, and an empty cell
was not measured. `NAME` in a column's name stands for each [gait parameter](gait.md),
as in `gait_cycle_s_cv_pct`; `SIDE` for `left`, `right`, `affected` or `unaffected`; and `INDEX` for each
measure that has a symmetry index.

These columns mean the same in every table:"""
# They explain themselves, and only a workbook has them.
OF_WORKBOOK = ("summary", "warnings", "contents", "columns")


def page() -> str:
    lines = [HEAD, *_table("any")]
    kinds = {kind.name: kind for kind in TABLES}
    for name in (name for name in HOLDS if name not in OF_WORKBOOK):
        sentences = [HOLDS[name]]
        if (kind := kinds.get(name)) and kind.needs:
            sentences.append("With " + " or ".join(f"`{OPTIONS[each].flag}`" for each in kind.needs))
        if kind and kind.stacked:
            sentences.append("A study joins those of its walks")
        if name in ALSO:
            sentences.append(
                f"It {'also ' * bool(sections()[name])}has columns of [{ALSO[name]}](#{ALSO[name]})"
            )
        lines += ["", f"## {name}", "", ". ".join(sentences) + ".", *_table(name)]
    return "\n".join(lines) + "\n"


def _table(name: str) -> list[str]:
    rows = (f"| `{column}` | {unit} | {meaning} |" for column, (unit, meaning) in sections()[name].items())
    return ["", "| Column | Unit | Meaning |", "|---|---|---|", *rows] if sections()[name] else []


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
