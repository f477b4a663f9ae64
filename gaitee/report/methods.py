"""The methods paragraph: what was done, in sentences that can go into a paper."""

from collections import Counter
from collections.abc import Iterator, Sequence

from gaitee.analysis.mobility.timed_tests import TEST_MINUTES, TITLES
from gaitee.analysis.result import Analysis, Summary
from gaitee.analysis.settings import UsedSettings
from gaitee.core.statistics import FEWEST_PAIRS
from gaitee.energy.equations import EQUATIONS, Equation
from gaitee.energy.gas import UPTAKE_LAG_S
from gaitee.energy.model import EnergyModel
from gaitee.energy.person import describe_resting
from gaitee.report.headline import used_heart_rate
from gaitee.report.text import counted, listed
from gaitee.strapdown.constants import SEGMENTATION
from gaitee.trial.result import Trial, TrialSummary

BODY_MEASURES = {
    "mass_kg": "body mass {:g} kg",
    "height_m": "height {:g} m",
    "age_y": "age {:g} years",
    "sex": "sex {}",
    "load_kg": "carried load {:g} kg",
}
CART_CLOCKS = {
    "given": "an offset that was given",
    "belt": "the cart's log of the belt",
    "curves": "the shape of the two curves",
    "start times": "the files' start times",
    "assumed": "assuming that both started together",
}
TWO_FEET = (
    "Of two feet, each was analysed on its own, and at each moment speed and energy were the mean of those "
    "whose sensors worked."
)
STAGE_MEANS = (
    "Stage means, without the belt's transitions, were compared with the treadmill's settings by bias, "
    f"root-mean-square error and, from {FEWEST_PAIRS} stages on, 95 % limits of agreement."
)
CARTS = (
    f"For comparison with a metabolic cart, the demand was given a first-order lag of {UPTAKE_LAG_S:g} s, "
    "and stages were compared in their steady state."
)
POOLING = (
    "The limits allow for repeated measures by adding the variances within and between subjects (Bland and "
    "Altman 2007)."
)
LEVEL_REFERENCES = {
    "none": "The floor was not assumed to be level, and there was no level reference for the sensor's grade "
    "error.",
    "returns": "The floor was not assumed to be level; the sensor's grade error was estimated where the path "
    "returned on itself, and subtracted.",
    "stated": "The sensor's grade error was estimated as a function of speed on ground known to be level, "
    "and subtracted.",
    "calibration": "The sensor's grade error was taken from a calibration on level ground, and subtracted.",
}
GAIT = (
    "Gait parameters were timed between heel strikes and summarised over steady strides, leaving out the "
    "first and last two of each walking bout and those in or beside a turn of over 20°, stairs or a "
    "hesitation."
)
LIMITS = (
    "The method's grade has been checked on a real inclined treadmill for one walker only. The energy "
    "model's error for an individual is reported apart from the sensor's."
)


def methods(trial: Trial) -> str:
    analysis, summary = trial.analysis, trial.analysis.summary
    rates = " and ".join(dict.fromkeys(f"{foot.analysis.recording.rate_hz:.5g}" for foot in trial.feet))
    shoes = "each shoe" if len(trial.feet) == 2 else "one shoe"
    sentences = (
        f"Foot motion was {'simulated for' if trial.simulated else 'recorded with'} an inertial sensor on "
        f"{shoes} at {rates} Hz and analysed with gaitee {summary['version']}.",
        *[TWO_FEET] * (len(trial.feet) == 2),
        *_measurement(summary["settings"]),
        LEVEL_REFERENCES[summary["grade_reference"]],
        GAIT,
        *_energy(summary, analysis.model),
        *_particulars(analysis),
        *_comparisons(trial),
        LIMITS,
    )
    return " ".join(sentences)


def study_methods(walks: Sequence[TrialSummary], pooled: bool) -> str:
    """From the summaries of its walks that have strides."""
    rates = sorted({round(walk["quality"]["rate_hz"], 1) for walk in walks})
    rate = f"{rates[0]:g}" if len(rates) == 1 else f"{rates[0]:g} to {rates[-1]:g}"
    calibrated = sum(bool(walk["settings"]["calibration"]) for walk in walks)
    references = Counter[str](walk["grade_reference"] for walk in walks)
    # A model from a file is named apart from every equation, even if the file is lcda.json.
    models = [EQUATIONS.get(walk["settings"]["model"]) for walk in walks]
    sentences = (
        f"Foot motion in {counted(len(walks), 'walk')} was recorded with inertial sensors on the shoe at "
        f"{rate} Hz and analysed with gaitee {walks[0]['version']}.",
        *(TWO_FEET for walk in walks if len(walk["feet"] or ()) == 2),
        *(sentence for walk in walks for sentence in _measurement(walk["settings"])),
        *(
            f"In {counted(count, 'walk')}, {text[0].lower()}{text[1:]}" if len(references) > 1 else text
            for reference, text in LEVEL_REFERENCES.items()
            if (count := references[reference])
        ),
        f"A calibration was applied to {calibrated or 'none'} of the walks.",
        GAIT,
        *(sentence for walk, model in zip(walks, models, strict=True) for sentence in _energy(walk, model)),
        *[STAGE_MEANS] * pooled,
        *(CARTS for walk in walks if walk["cart"]),
        *(sentence for walk in walks for sentence in _test_and_reference(walk)),
        *(POOLING for walk in walks if pooled or walk["cart"] or walk["reference"]),
        LIMITS,
    )
    return " ".join(dict.fromkeys(sentences))


def _measurement(settings: UsedSettings) -> Iterator[str]:
    yield (
        "Strides ran from one mid-foot-flat to the next. Heel-off, toe-off and foot-flat were found from the "
        "foot's pitch rate, and heel strike from the step in the heel's acceleration."
    )
    if settings["method"] == "sabatini":
        how = (
            "the planar strapdown integration of Sabatini et al. (2004), on one gyroscope axis and two "
            "accelerometer axes, reset at each foot-flat"
        )
    elif settings["attitude"] != "strapdown":
        how = (
            "double integration between foot-flats, with zero velocity at both ends and the attitude of the "
            f"{settings['attitude'].capitalize()} filter"
        )
    else:
        how = (
            "strapdown integration between foot-flats, with an error-state Kalman smoother whose "
            "zero-velocity updates allow for the sensor's lever arm. Slow sensor errors were estimated for "
            f"each stretch of one gait, speed and grade, and "
            f"about every {SEGMENTATION.block_s / 60:g} minutes"
        )
    yield f"Each stride's horizontal length and rise came from {how}."
    by_smoother = (settings["method"], settings["attitude"]) == ("smoother", "strapdown")
    if by_smoother and not (settings["calibration"] or "").startswith("level"):
        yield (
            "In walking, the false rise from the foot's sinking in stance was subtracted, as an empirical "
            "linear function of the sensor's distance from the toe."
        )
    yield "Where the strides showed a belt changing its speed, its acceleration was kept out of the grade."


def _energy(summary: Summary, model: EnergyModel | None) -> Iterator[str]:
    """`model` is None for a personal or learned one of which only the name is known."""
    settings = summary["settings"]
    source = model.source if model else f"the fitted model {settings['model']}"
    yield (
        "Gross oxygen demand was computed from each stride's speed and the terrain's grade (the mean over a "
        f"stretch of strides on one slope) by {source}."
    )
    if summary["quality"]["flags"]["running"]:
        if not isinstance(model, Equation):
            runs = model.running_model.source if model else "a running equation"
            yield f"Running strides that this model does not cover took their energy cost from {runs}."
        elif not (model.for_running or model.for_both_gaits):
            yield f"Running strides took their energy cost from {model.running_model.source}."
    yield (
        f"Standing counted at {describe_resting(settings['resting'])}, missing time was left out, and a "
        f"litre of oxygen was taken as {settings['kcal_per_litre']:g} kcal."
    )


def _particulars(analysis: Analysis) -> Iterator[str]:
    settings = analysis.summary["settings"]
    given = [text.format(value) for key, text in BODY_MEASURES.items() if (value := settings.get(key))]
    given.append(f"calibration {settings['calibration']}" if settings["calibration"] else "no calibration")
    yield f"The settings were: {', '.join(given)}."


def _test_and_reference(summary: TrialSummary) -> Iterator[str]:
    if test := summary["test"]:
        how = "from the first step, and its distance followed the foot through the turns"
        how = how if test["test"] in TEST_MINUTES else "over the middle of a straight walk"
        yield f"The {TITLES[test['test']]} was timed {how}."
    if reference := summary["reference"]:
        how = "their rhythm" if reference["offset_source"] == "found" else "an offset that was given"
        yield (
            f"Strides were matched with those of the reference system by {how}, and compared by bias, "
            "root-mean-square error, 95 % limits of agreement and ICC(2,1)."
        )


def _comparisons(trial: Trial) -> Iterator[str]:
    if trial.validation:
        scores = trial.validation.summary
        how = "found from the measured speed and grade" if scores["offset_source"] == "found" else "given"
        yield f"The protocol's start, {scores['offset_s']:g} s into the recording, was {how}."
        if scores["agreement"]["speed_km_h"]["n"]:
            yield STAGE_MEANS
        if scores["interruptions"]:
            yield "Pauses were left out, with the belt's slowing down and speeding up around them."
        if level := scores["level_stages"]:
            stages = f"Stages {listed(level)}" if len(level) > 1 else f"Stage {level[0]}"
            yield f"{stages} served as the level reference and entered only the scores of speed."
    if trial.cart:
        cart = trial.cart.summary
        yield (
            "For comparison with a metabolic cart, the demand was given a first-order lag of "
            f"{UPTAKE_LAG_S:g} s, and the clocks were aligned by {CART_CLOCKS[cart['offset_source']]}."
        )
        if cart["kcal_cart_by"] == "weir":
            yield "The cart's energy was computed by Weir's equation."
    yield from _test_and_reference(trial.summary)
    if used_heart_rate(trial):
        yield (
            "A second estimate of energy fused the foot's with the walker's calibrated heart rate, minute by "
            "minute, with a Bayesian network."
        )
