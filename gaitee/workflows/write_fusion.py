"""The result folder of fusion, alone or beside that of a foot analysis."""

from pathlib import Path

from gaitee.core.writing.atomic import PathLike, refuse_overwriting, write_csv, write_json, write_text
from gaitee.core.writing.folder import replacing_folder
from gaitee.fusion.result import Fusion


def fusion_paths(out_dir: PathLike, *, report: bool = True, beside_analysis: bool = False) -> dict[str, Path]:
    """The files that `write_fusion` writes."""
    prefix = "fusion_" if beside_analysis else ""
    names = {"minutes": "minutes.csv", "signals": "signals_5s.csv", "summary": f"{prefix}summary.json"}
    names |= {"report": f"{prefix}report.html"} if report else {}
    return {role: Path(out_dir) / name for role, name in names.items()}


def write_fusion(
    fusion: Fusion, out_dir: PathLike, *, report: bool = True, beside_analysis: bool = False
) -> None:
    """Write minutes.csv, signals_5s.csv, summary.json and report.html.

    They replace an earlier result in `out_dir`. With `beside_analysis` the last two join a walk's result
    instead, as fusion_summary.json and fusion_report.html; the tables are then among the walk's own.
    """
    if beside_analysis:
        paths = fusion_paths(out_dir, report=report, beside_analysis=True)
        refuse_overwriting(paths.values(), fusion.inputs)
        _write(fusion, paths)
        return
    with replacing_folder(Path(out_dir), fusion.inputs, "fuse") as scratch:
        paths = fusion_paths(scratch, report=report)
        write_csv(paths["minutes"], fusion.minutes.round(6), exact=["time_s"])
        write_csv(paths["signals"], fusion.signals.round(6), exact=["time_s"])
        _write(fusion, paths)


def _write(fusion: Fusion, paths: dict[str, Path]) -> None:
    if "report" in paths:
        from gaitee.report.fusion import fusion_page

        write_text(paths["report"], fusion_page(fusion))
    others = [path.name for role, path in paths.items() if role != "summary"]
    write_json(paths["summary"], {**fusion.summary, "files": others})
