"""What a program's clock can do in a pause, and the best chain of such choices from bout to bout.

Each bout of walking has its own offset, an index into evenly spaced `offsets_s`. It is that of the bout
before plus the time for which the clock was held in the pause between them. Losses are those of `misfit`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Floats, Ints
from gaitee.treadmill.misfit import REFINE_S, STEP_S
from gaitee.treadmill.pauses import Pause
from gaitee.treadmill.program import Program

# A second of standing on a moving belt misses the setting and the stage's level. An interruption is one event
# however long it lasts, so its loss has a limit; without one, a long pause would push the program aside.
STANDING_LOSS, SLOWING_LOSS, INTERRUPTION_LOSS = 2.0, 0.5, 10.0
# A pause within a warm-up or a cool-down is an event too. Only one at the program's start or end is usual.
OUTSIDE_SHARE = 0.7
# A clock that was held for some other time than usual: a little otherwise, or for only a part of the pause.
UNUSUAL_LOSS, PARTLY_LOSS = 1.0, 6.0
# A rest that was timed by hand, and took longer or shorter than the program says.
OTHER_REST_LOSS = 3.0
# The first and last strides of a bout show the belt's start and stop no better than this.
EDGE_S = 3.0


class Choice(NamedTuple):
    """For each offset before a pause: the lowest of `width` offsets that may follow it, and the loss."""

    lowest: Ints
    width: int
    loss: Floats


class Choices(NamedTuple):
    ran_on: list[Choice]
    stopped: list[Choice]
    otherwise: list[Choice]

    @property
    def every(self) -> list[Choice]:
        return [*self.ran_on, *self.stopped, *self.otherwise]


def choices(pause: Pause, program: Program, offsets_s: Floats) -> Choices:
    """A console's clock usually stops as the belt begins to slow down, and goes on as it starts again."""
    start_s, end_s = pause.start_s - offsets_s, pause.end_s - offsets_s
    begun = pause.slowing_s - offsets_s > program.edges_s[0] + EDGE_S
    asked_s = np.diff(program.walking_s(np.array([pause.slowing_s - offsets_s, start_s, end_s])), axis=0)
    standing = np.array([SLOWING_LOSS, STANDING_LOSS]) @ asked_s * pause.seen
    outside = (end_s < program.edges_s[0] - REFINE_S) | (start_s > program.edges_s[-1] + 2 * REFINE_S)
    running = np.where(begun & (start_s < program.edges_s[-1]), 0.0, np.inf)
    event = min(
        SLOWING_LOSS * (pause.start_s - pause.slowing_s) + STANDING_LOSS * (pause.end_s - pause.start_s),
        INTERRUPTION_LOSS,
    )
    held = running + event
    ran_on = np.where(begun, np.minimum(standing, INTERRUPTION_LOSS), standing)
    ran_on += outside * pause.seen * OUTSIDE_SHARE * event

    def choice(least_s: Floats | float, range_s: float, loss: Floats) -> Choice:
        lowest = np.arange(len(offsets_s)) + np.round(least_s / STEP_S).astype(np.int64)
        return Choice(lowest, 1 + round(range_s / STEP_S), loss)

    least_s, most_s = max(pause.end_s - pause.start_s - EDGE_S, EDGE_S), pause.at_pace_s - pause.slowing_s
    rest_end_s = program.next_walking_s(start_s + EDGE_S)
    resting = (rest_end_s > start_s + EDGE_S) & np.isfinite(rest_end_s)
    other_rest = np.where(resting, running + OTHER_REST_LOSS, np.inf)
    return Choices(
        [choice(0.0, 0.0, ran_on)],
        [
            choice(pause.end_s - pause.slowing_s, 0.0, held),
            choice(least_s, most_s + EDGE_S - least_s, held + UNUSUAL_LOSS),
        ],
        [
            choice(np.where(resting, end_s - rest_end_s - EDGE_S, 0.0), EDGE_S, other_rest),
            choice(0.0, most_s, held + PARTLY_LOSS),
        ],
    )


class Chains:
    """The least loss of all bouts and pauses, for each offset of the first bout (Viterbi's algorithm)."""

    def __init__(self, bout_losses: Floats, allowed: Sequence[list[Choice]]) -> None:
        """`bout_losses` is (bouts, offsets), and `allowed` has the choices in each pause."""
        self._allowed, self._onward = allowed, bout_losses.copy()
        for k in reversed(range(len(allowed))):
            after = self._onward[k + 1]
            self._onward[k] += np.min([each.loss + _least(after, each) for each in allowed[k]], axis=0)
        self.losses = self._onward[0]

    def best_from(self, first: int) -> tuple[int, ...]:
        """The offset of each bout."""
        chain = [first]
        for allowed, after in zip(self._allowed, self._onward[1:], strict=True):
            at = chain[-1]
            reached = [
                np.clip(each.lowest[at] + np.arange(each.width), 0, len(after) - 1) for each in allowed
            ]
            losses = [each.loss[at] + after[to] for each, to in zip(allowed, reached, strict=True)]
            chain.append(int(np.concatenate(reached)[np.argmin(np.concatenate(losses))]))
        return tuple(chain)


def _least(losses: Floats, choice: Choice) -> Floats:
    if choice.width > 1:
        from scipy.ndimage import minimum_filter1d

        losses = minimum_filter1d(losses, choice.width, mode="nearest", origin=-(choice.width // 2))
    return losses.take(choice.lowest, mode="clip")
