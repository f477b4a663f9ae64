"""What the page asks, and the pieces of HTML and the numbers that answer it."""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from jinja2 import Environment
from markupsafe import Markup

from gaitee.app import calibrations, downloads, plots, study
from gaitee.app.fields import LABELS, Refused, on_page
from gaitee.app.form import Form, Sent
from gaitee.app.session import DEMO, DEMO_VALUES, Bench, Measured
from gaitee.app.tasks import Answer
from gaitee.app.workspace import Workspace
from gaitee.core.errors import InputError
from gaitee.core.messages import Message
from gaitee.core.options.table import OPTIONS
from gaitee.report import headline
from gaitee.report.page import new_environment
from gaitee.report.treadmill import validation_section
from gaitee.trial.run import Steps
from gaitee.workflows.write_results import Extras


@cache
def templates() -> Environment:
    """The page's own and the report's. Everything that a template is given is escaped."""
    environment = new_environment("gaitee.app")
    environment.globals["labels"] = LABELS
    environment.globals["choices"] = {
        keyword: [*option.choices.items()] for keyword, option in OPTIONS.items()
    }
    return environment


class Answers:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.bench = workspace, Bench(workspace)
        self._one_study = threading.Lock()
        self.questions: dict[str, Callable[[Form, Steps], Answer]] = {
            "demo": self._demo,
            "reading": self._reading,
            "walk": self._walk,
            "stride": self._stride,
            "results": self._results,
            "make-level": self._level,
            "make-energy": self._energy,
            "make-heart-rate": self._heart_rate,
            "study-plan": self._plan,
            "study-run": self._study,
        }

    def answer(self, question: str, sent: Sent, steps: Steps) -> Answer:
        try:
            return self.questions[question](Form(sent, self.workspace), steps)
        except Refused as refused:
            return self._refusals(refused.messages, question.startswith("study"))
        except InputError as refusal:
            return {"failure": Markup(self._worded(refusal.message)).striptags()}

    def _worded(self, message: str, study: bool = False) -> str:
        return on_page(Message(message).edited(self.workspace.without_folder), study)

    def _refusals(self, messages: dict[str, str], study: bool = False) -> Answer:
        return {"refusals": {field: self._worded(message, study) for field, message in messages.items()}}

    def _html(self, template: str, **context: Any) -> str:
        return templates().get_template(template).render(worded=self._worded, **context)

    def _measured(self, form: Form, steps: Steps) -> Measured:
        if measured := self.bench.measure(form, steps):
            return measured
        raise Refused({"files": "There is no recording yet. Drop one here."})

    def _demo(self, form: Form, steps: Steps) -> Answer:
        self.bench.demo(steps)
        return {"files": DEMO, "values": DEMO_VALUES}

    def _reading(self, form: Form, steps: Steps) -> Answer:
        found = self.bench.survey(form, steps)
        return {
            **self._refusals(found.refusals),
            "html": self._html("reading.html", found=found),
            "head": self._html("head.html", head=found.head),
            "columns": next(iter(found.head), []),
            "sensors": found.sensors,
            "files": len(found.files),
            "feet": [each["name"] for each in found.facts],
            "elsewhere": {field: path.name for field, path in found.elsewhere.items()},
        }

    def _walk(self, form: Form, steps: Steps) -> Answer:
        if not (measured := self.bench.measure(form, steps)):
            return {}
        trial = measured.trial
        context = {
            "summary": trial.summary,
            "simulated": headline.SIMULATED * trial.simulated,
            "tiles": headline.tiles(trial.summary),
            "no_energy": headline.no_energy(trial),
            "facts": headline.facts(trial),
            "grade": headline.grade_sentences(trial.summary),
            "used_heart_rate": headline.used_heart_rate(trial),
            "validation": trial.validation and validation_section(trial.validation),
            "others": headline.test_and_reference(trial.summary),
        }
        parts = {name: self._html(f"{name}.html", **context) for name in ("figures", "findings")}
        return {**parts, "timeline": plots.timeline(measured)}

    def _stride(self, form: Form, steps: Steps) -> Answer:
        trial, place = self._measured(form, steps).trial, int(form.text("stride"))
        return {
            "html": self._html("stride.html", facts=list(plots.stride_facts(trial, place))),
            "signals": plots.stride_signals(trial, place),
        }

    def _offered(self, template: str, offer: downloads.Offer, **context: Any) -> Answer:
        html = self._html(template, offer=offer, base=f"downloads/{offer.folder.name}/", **context)
        return {"html": html, "group": offer.folder.name}

    def _results(self, form: Form, steps: Steps) -> Answer:
        measured = self._measured(form, steps)
        extras = Extras(True, form.text("figures") or None, bool(form.text("trajectory")))
        with steps("Writing the report and the tables"):
            return self._offered("results.html", downloads.results(measured, extras, self.workspace))

    def _level(self, form: Form, steps: Steps) -> Answer:
        measured = self._measured(form, steps)
        with steps("Calibrating"):
            return self._offered("made.html", calibrations.level_calibrations(measured, self.workspace))

    def _energy(self, form: Form, steps: Steps) -> Answer:
        measured = self._measured(form, steps)
        with steps("Calibrating"):
            return self._offered("made.html", calibrations.personal_model(measured, self.workspace))

    def _heart_rate(self, form: Form, steps: Steps) -> Answer:
        measured, stages = self._measured(form, steps), form.heart_rate_stages()
        with steps("Calibrating"):
            return self._offered("made.html", calibrations.heart_rate_table(measured, stages, self.workspace))

    def _plan(self, form: Form, steps: Steps) -> Answer:
        with steps("Reading the sheet"):
            planned = study.plan(form)
        return {
            "html": self._html("plan.html", plan=planned),
            "sheets": planned.sheets,
            "sheet": planned.chosen,
        }

    def _study(self, form: Form, steps: Steps) -> Answer:
        with self._one_study:
            self.bench.wait_until_compiled(steps)
            done, offer = study.run(form, study.plan(form), steps)
        return self._offered("done.html", offer, summary=done.summary, rows=headline.study_rows(done.summary))
