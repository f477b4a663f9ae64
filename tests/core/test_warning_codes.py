import ast
from pathlib import Path

import warnings_page

from gaitee.analysis.warnings import FLAG_WARNINGS
from gaitee.core.errors import Notice
from gaitee.core.warning_codes import by_importance, catalogue
from gaitee.fusion.result import FLAGS


def test_warnings_that_change_the_conclusion_come_first_and_notes_last():
    given = ["bridged", "gaps", "out_of_range", "another", "no_level_reference", "not_on_foot"]
    wanted = ["not_on_foot", "no_level_reference", "out_of_range", "gaps", "another", "bridged"]
    notices = [Notice(code, "") for code in given]
    assert [each.code for each in by_importance(notices)] == wanted
    assert [each["code"] for each in by_importance(each.as_dict() for each in notices)] == wanted


PACKAGE = Path(__file__).parents[2] / "gaitee"


def warning_codes():
    """Those written in a call, and those that are flags too."""
    codes, passed_on = {*FLAG_WARNINGS, *FLAGS}, set()
    for path in PACKAGE.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if not isinstance(call, ast.Call):
                continue
            codes |= {each.value.value for each in call.keywords if each.arg in ("assumed", "stamped")}
            if getattr(call.func, "id", "") == "Notice":
                if isinstance(code := call.args[0], ast.Constant):
                    codes.add(code.value)
                elif getattr(code, "attr", "") != "code":
                    passed_on.add(path.relative_to(PACKAGE).as_posix())
    # A code that is computed anywhere else would go unseen.
    assert passed_on == {
        "analysis/warnings.py",
        "core/time_alignment.py",
        "core/errors.py",
        "fusion/result.py",
        "study/doubts.py",
    }
    return codes


def test_the_catalogue_has_each_code_that_can_be_raised_and_no_other():
    assert set(catalogue().entries) == warning_codes()
    assert all(each.meaning and each.remedy for each in catalogue().entries.values())
    assert {each.topic for each in catalogue().entries.values()} == set(catalogue().topics)


def test_the_manuals_page_is_the_one_that_the_catalogue_makes():
    assert warnings_page.PAGE.read_text(encoding="utf-8") == warnings_page.page(), (
        "run scripts/warnings_page.py"
    )
