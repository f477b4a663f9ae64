"""What a report and a result folder are about: one walk with whatever it was compared with, or a study."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypedDict, cast

from gaitee.analysis.bilateral.result import Foot, feet_of
from gaitee.analysis.gait.tables import StageGait, stage_gait
from gaitee.analysis.mobility.activity import ActivitySummary, DailyActivity, daily_activity, lasts_hours
from gaitee.analysis.result import Analysis, Summary
from gaitee.core.errors import NoticeDict, as_dicts, as_notices
from gaitee.core.statistics import PooledAgreement
from gaitee.core.warning_codes import by_importance

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pandas as pd

    from gaitee.analysis.mobility.timed_tests import TimedTest
    from gaitee.analysis.reference.comparison import ReferenceSummary, StrideComparison
    from gaitee.analysis.reference.pooling import PooledReference
    from gaitee.fusion.result import Fusion, FusionSummary
    from gaitee.treadmill.cart_comparison import CartComparison, CartSummary
    from gaitee.treadmill.validation import Validation


class TrialSummary(Summary):
    """The content of a walk's summary.json; docs/studies.md explains the keys."""

    recording: str
    subject: str | None
    simulated: bool
    foot: str | None
    gait_stages: list[StageGait] | None
    cart: CartSummary | None
    fusion: FusionSummary | None
    reference: ReferenceSummary | None
    test: dict[str, Any] | None
    activity: ActivitySummary | None


@dataclass(frozen=True, eq=False)
class Trial:
    analysis: Analysis
    validation: Validation | None = None
    cart: CartComparison | None = None
    fusion: Fusion | None = None
    subject: str | None = None
    simulated: bool = False
    reference: StrideComparison | None = None
    test: TimedTest | None = None
    time_zone: str | None = None

    def __post_init__(self) -> None:
        """A fusion repeats the warnings of its foot analysis, which here stands beside it."""
        if self.fusion:
            told = self.analysis.summary["warnings"]
            own = [warning for warning in self.fusion.summary["warnings"] if warning not in told]
            summary: FusionSummary = {**self.fusion.summary, "warnings": own}
            object.__setattr__(self, "fusion", replace(self.fusion, summary=summary))

    @classmethod
    def of(cls, result: Analysis | Validation, **others: Any) -> Trial:
        return (
            cls(result, **others) if isinstance(result, Analysis) else cls(result.analysis, result, **others)
        )

    @property
    def feet(self) -> Sequence[Foot]:
        return feet_of(self.analysis)

    @property
    def result(self) -> Analysis | Validation:
        return self.validation or self.analysis

    @cached_property
    def activity(self) -> DailyActivity | None:
        return daily_activity(self.analysis, time_zone=self.time_zone) if lasts_hours(self.result) else None

    @cached_property
    def stage_energy(self) -> pd.DataFrame | None:
        """None without a body mass, and for a recording of hours, whose stages would be hundreds."""
        from gaitee.treadmill.stage_energy import stage_energy

        if self.analysis.person.mass_kg is None or (lasts_hours(self.result) and not self.cart):
            return None
        return stage_energy(self.result, cart=self.cart)

    @cached_property
    def summary(self) -> TrialSummary:
        """The analysis's summary, with the warnings of every part, and the same keys whatever was given."""
        analysis = self.analysis
        parts = (analysis, self.validation, self.cart, self.fusion, self.reference, self.test)
        notices = list(analysis.person.notices)
        notices += [notice for part in parts if part for notice in as_notices(part.summary["warnings"])]
        of_two_feet = ("feet", "symmetry", "step_timing")
        summary = {
            "recording": analysis.recording.name,
            "subject": self.subject,
            "simulated": self.simulated,
            "foot": None if analysis.summary.get("feet") else analysis.recording.foot,
            **{key: value for key, value in analysis.summary.items() if key not in of_two_feet},
            "warnings": as_dicts(by_importance(notices)),
            **{key: analysis.summary.get(key) for key in of_two_feet},
            "gait_stages": self.validation and stage_gait(analysis, self.validation.stages),
            "cart": self.cart and self.cart.summary,
            "fusion": self.fusion and self.fusion.summary,
            "reference": self.reference and self.reference.summary,
            "test": self.test and self.test.summary,
            "activity": self.activity and self.activity.summary,
        }
        return cast(TrialSummary, summary)


class Failure(TypedDict):
    subject: str
    file: str
    error: str


class StudySummary(TypedDict):
    """The content of a study's summary.json; docs/studies.md explains the keys."""

    sheet: str
    recordings: int
    subjects: int
    failed: list[Failure]
    in_doubt: dict[str, list[str]]  # for each warning that changes a conclusion, the folders of its walks
    agreement: dict[str, PooledAgreement] | None
    cart_agreement: dict[str, PooledAgreement] | None
    reference: PooledReference | None
    labels: list[str]
    grouped_by: list[str]
    groups: list[dict[str, Any]]  # the rows of groups.csv, whose first keys are the user's own columns
    overall: list[dict[str, Any]]  # the rows of overall.csv, in a study without groups
    warnings: list[NoticeDict]
    version: str
