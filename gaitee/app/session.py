"""The walk on the page. What a change does not touch is not done again."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gaitee.analysis.result import Analysis
from gaitee.app.fields import FILE_FIELDS, LABELS, Refused, concerning
from gaitee.app.form import TYPED_PROGRAM, Dropped, Form
from gaitee.app.recordings import Survey, survey
from gaitee.app.workspace import Workspace
from gaitee.core.errors import InputError
from gaitee.fusion.network import require_pyagrum
from gaitee.study.jobs import compile_kernels
from gaitee.treadmill.simulator import simulate, write_recording
from gaitee.trial.request import Opened, Request, open_request
from gaitee.trial.result import Trial
from gaitee.trial.run import Steps, analyze_whole, compare, marked, unmarked

DEMO: Dropped = {"group": "0" * 16, "names": ["simulated_uphill.csv"]}
DEMO_VALUES, DEMO_OFFSET_S = {"mass_kg": "70", "program": "uphill"}, 15.0
PREPARING = "Preparing the calculations. The first time takes about half a minute"
_compile_once = cache(compile_kernels)


class Measured(NamedTuple):
    request: Request
    trial: Trial
    found: Survey


class Bench:
    """Holds the last recordings and their analyses in memory. It does one thing at a time."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._lock = threading.RLock()
        self._surveyed: object = None
        self._survey = Survey()
        self._whole: tuple[Request, Analysis] | None = None
        self._last: Measured | None = None
        self._compiling = threading.Thread(target=_compile_once, daemon=True)
        self._compiling.start()

    def wait_until_compiled(self, steps: Steps) -> None:
        while self._compiling.is_alive():
            with steps(PREPARING):
                self._compiling.join(0.1)

    def demo(self, steps: Steps) -> Path:
        path = self.workspace.path(DEMO["group"], DEMO["names"][0])
        with self._lock, steps("Simulating nine minutes on a treadmill"):
            if not path.exists():
                write_recording(path, simulate(DEMO_VALUES["program"], offset_s=DEMO_OFFSET_S).recording)
        return path

    def survey(self, form: Form, steps: Steps) -> Survey:
        dropped, options = form.paths("files"), form.reading()
        state = dropped, options, [self.workspace.contents(path) for path in dropped]
        with self._lock:
            if state != self._surveyed:
                # First, or the old samples and the new would have to fit in memory together.
                self._surveyed, self._survey, self._last = None, Survey(), None
                self._whole = None
                self._survey, self._surveyed = survey(dropped, options, steps), state
            return self._survey

    def measure(self, form: Form, steps: Steps) -> Measured | None:
        """None while there is no recording; the other fields are checked all the same."""
        with self._lock:
            found = self.survey(form, steps)
            if found.refusals:
                raise Refused(found.refusals)
            request = form.request(found.files, len(found.readings))
            if self._last and self._last.request == request:
                return self._last
            if request.heart_rate:
                with concerning("heart_rate"):
                    require_pyagrum()
            with _placing_refusals(request, self.workspace):
                opened = open_request(request)
                if not found.readings:
                    return None
                self.wait_until_compiled(steps)
                trial = compare(self._walk(request, opened, steps), request, opened, steps)
            simulated = request.files == (self.workspace.path(DEMO["group"], DEMO["names"][0]),)
            self._last = Measured(request, replace(trial, simulated=simulated), found)
            return self._last

    def _walk(self, request: Request, opened: Opened, steps: Steps) -> Analysis:
        """The part and the level stretches are applied to an analysis that was made without them."""
        wanted = unmarked(request).without("report", "program", "cart", "heart rate", "reference", "mobility")
        if self._whole is None or self._whole[0] != wanted:
            recordings = [each.recording for each in self._survey.readings]
            self._whole = wanted, analyze_whole(unmarked(request), opened, recordings, steps)
        return marked(self._whole[1], request)


@contextmanager
def _placing_refusals(request: Request, workspace: Workspace) -> Iterator[None]:
    """A refusal concerns the setting that it names as the remedy, or else the file that it names."""
    files = {field: getattr(request, field, None) for field in FILE_FIELDS}
    files |= dict(zip(("calibration", "calibration2"), request.calibrations, strict=False))
    try:
        if stray := [path for path in request.inputs if not path.is_relative_to(workspace.folder)]:
            raise InputError(f"A file named {stray[0]} lies where gaitee was started. Start it elsewhere.")
        yield
    except InputError as refusal:
        message = refusal.message
        named = [field for field in message.options if field in LABELS]
        places = {field: message.find(Path(file).name) for field, file in files.items() if file}
        fields = [field for field in named if field not in FILE_FIELDS]
        fields += sorted((field for field, at in places.items() if at >= 0), key=places.__getitem__)
        typed = Path(request.program or "").name == TYPED_PROGRAM
        raise Refused(
            {[*fields, *named, "files"][0]: message.edited(_by_stage) if typed else message}
        ) from None


def _by_stage(message: str) -> str:
    """The user typed stages, and has seen no file."""
    return re.sub(rf"^{re.escape(TYPED_PROGRAM)}, line (\d+)", lambda at: f"Stage {int(at[1]) - 1}", message)
