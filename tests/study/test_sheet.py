import pandas as pd
import pytest

from gaitee.core.errors import InputError
from gaitee.study.sheet import read_sheet
from gaitee.study.sheet_checks import sheet_notices


def rows(tmp_path, text, encoding="utf-8", **defaults):
    (tmp_path / "study.csv").write_text(text, encoding)
    return read_sheet(tmp_path / "study.csv", defaults).rows


def test_a_sheet_as_a_spreadsheet_on_windows_saves_it(tmp_path):
    text = "Study 7;;;;\n\nParticipant;File name;Weight (lb);Height (cm);Protocol\n"
    text += "007;day 1\\Jörg.csv;154,5;180;Bruce\n"
    (row,) = rows(tmp_path, text, "utf-16")
    request = row.request
    assert (request.subject, request.files, request.program) == (
        "007",
        (tmp_path / "day 1" / "Jörg.csv",),
        "Bruce",
    )
    assert (request.person.mass_kg, request.person.height_m) == pytest.approx((70.08, 1.8), abs=0.001)
    assert row.folder == "007_Jörg"


def test_a_workbook(tmp_path):
    pd.DataFrame({"file": ["a.csv"], "subject": [12], "mass": [70.5], "program": ["p.xlsx"]}).to_excel(
        tmp_path / "study.xlsx", index=False
    )
    request = read_sheet(tmp_path / "study.xlsx", {}).rows[0].request
    assert (request.subject, request.person.mass_kg, request.program) == (
        "12",
        70.5,
        str(tmp_path / "p.xlsx"),
    )


def test_options_fill_only_the_empty_cells(tmp_path):
    given, empty = rows(
        tmp_path, "file,mass,program\na.csv,60,balke\nb.csv,,-\n", mass_kg=80, program="bruce"
    )
    assert [(row.request.person.mass_kg, row.request.program) for row in (given, empty)] == [
        (60, "balke"),
        (80, "bruce"),
    ]


def test_each_foot_keeps_its_side_and_its_calibration(tmp_path):
    text = "left,right,left calibration,right calibration\na.csv,b.csv,,r.json\n,c.csv,l.json,r.json\n"
    both, lone = (row.request for row in rows(tmp_path, text))
    assert (both.sides, both.calibrations) == (("left", "right"), (None, tmp_path / "r.json"))
    assert (lone.files, lone.calibrations) == ((tmp_path / "c.csv",), (tmp_path / "r.json",))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("b.csv,B,heavy", "not a number"),
        ("b.csv,B,7000", "outside"),
        (",B,70", "no file"),
        ("a.csv,A,70", "repeats"),
    ],
)
def test_a_fault_spoils_its_own_row_only(tmp_path, line, cause):
    good, bad = rows(tmp_path, f"file,subject,mass\na.csv,A,70\n{line}\n")
    assert good.request.person.mass_kg == 70
    assert isinstance(bad.request, InputError) and cause in str(bad.request)


def test_folders_are_distinct_and_stay_inside(tmp_path):
    text = "file,subject\nx/walk.csv.gz,A\ny/WALK.csv,a\nwalk.csv,../..\nnul.csv,\n?.csv,<>\n"
    assert [row.folder for row in rows(tmp_path, text)] == [
        "A_walk_x",
        "a_WALK_y",
        "walk",
        "walk_nul",
        "walk_2",
    ]


def test_one_id_typed_in_two_ways_is_one_subject(tmp_path):
    typed = rows(tmp_path, "file,subject\na.csv,Jörg B\nb.csv,Jo\u0308rg\u00a0B\n")
    assert [row.request.subject for row in typed] == ["Jörg B"] * 2


def test_a_sheet_without_files_is_refused(tmp_path):
    with pytest.raises(InputError, match='no column "file"'):
        rows(tmp_path, "subject,mass\nA,70\n")


def sheet(tmp_path, text):
    (tmp_path / "study.csv").write_text(text, "utf-8")
    return read_sheet(tmp_path / "study.csv", {})


def test_a_level_reference_a_part_and_a_model_for_each_row(tmp_path):
    text = "file,Gewicht,model,level,level stage,start (min),end,shared clock\n"
    text += "a.csv,70,p1.json,10 to 70; 80:90,1;3,1.5,200,yes\nb/,,lcda,all,,,,\n"
    first, second = rows(tmp_path, text, level="off", level_stage="all")
    one, other = first.request, second.request
    assert (one.model, one.level, one.level_stage) == (
        str(tmp_path / "p1.json"),
        ((10, 70), (80, 90)),
        (1, 3),
    )
    assert (one.start_s, one.end_s, one.shared_clock, one.person.mass_kg) == (90, 200, True, 70)
    assert (other.model, other.level, other.level_stage, second.folder) == ("lcda", "all", None, "b")


def test_a_shoe_model_a_fitness_level_and_a_time_of_day_set_nothing(tmp_path):
    (row,) = rows(tmp_path, "file,Model,Level,Start\na.csv,Pegasus 4.0,elite,10:30\n")
    assert (row.request.model, row.request.level, row.request.start_s) == ("acsm", "auto", None)
    assert row.others == {"Model": "Pegasus 4.0", "Level": "elite", "Start": "10:30"}


def test_only_a_column_that_was_meant_as_a_setting_is_warned_of(tmp_path):
    read = sheet(
        tmp_path, "file;Condition;Slope;Date;Notes;Calibraton;Mass today\na.csv;A;-5,50;;;c.json;70\n"
    )
    assert [notice.message.split('"')[1] for notice in read.notices] == ["Calibraton", "Mass today"]
    assert read.rows[0].others["Slope"] == "-5.50"


@pytest.mark.parametrize(
    ("lines", "codes"),
    [
        ("a.csv,A,70,1.8,,\nb.csv,B,70,1.8,,", []),
        ("a.csv,A,70,1.8,,\ncopy.csv,B,70,1.8,,", ["same_recording"]),
        ("a.csv,A,70,1.8,0,60\na.csv,B,70,1.8,60,90", []),
        ("a.csv,A,165,1.8,,", ["unusual_mass"]),
        ("a.csv,A,55,,,\nb.csv,A,121,,,", ["subject_differs"]),
    ],
)
def test_rows_that_are_implausible_together(tmp_path, lines, codes):
    for name, text in (("a.csv", "1"), ("copy.csv", "1"), ("b.csv", "2")):
        (tmp_path / name).write_text(text)
    requests = {
        row.folder: row.request for row in rows(tmp_path, f"file,subject,mass,height,start,end\n{lines}\n")
    }
    assert [notice.code for notice in sheet_notices(requests)] == codes


def test_a_level_with_one_colon_is_in_seconds_and_the_sheet_says_so(tmp_path):
    lines = "file,level,end (mm:ss)\na.csv,1:30-4:00,5:00\nb.csv,10:70,1:30\n"
    (tmp_path / "study.csv").write_text(lines)
    assert read_sheet(tmp_path / "study.csv", {}).notices == []
    (tmp_path / "study.csv").write_text(lines + "c.csv,1:30,1:30\n")
    sheet = read_sheet(tmp_path / "study.csv", {})
    read = [(row.request.level, row.request.end_s) for row in sheet.rows]
    assert read == [(((90, 240),), 300), (((10, 70),), 90), (((1, 30),), 90)]
    (notice,) = sheet.notices
    assert notice.code == "level_in_seconds" and "1:30 as 1 to 30 s" in notice.message
