"""From a vote on each sample to a steady decision."""

from collections.abc import Iterable

from framework_estimators.swing.ports import LONGEST_SWING

AGAINST, FOR, UNKNOWN = -1, 1, 2  # votes; 0 is undecided
_WAITING, _STANCE, _SWING = range(3)

# In C it follows a `vote`, and needs `Latch.constants`.
C_STATE = "int phase; /* 0 waiting, 1 stance, 2 swing */\nlong age, agreed;"
C_STEP = """\
if (state->age < longest) state->age++;
if (state->age > (state->phase == 0 ? settle : state->phase == 1 ? stance_hold : hold)) {
    const int agrees = state->phase == 0 ? vote <= 0 : state->phase == 1 ? vote > 0 : vote < 0;
    state->agreed = agrees ? state->agreed + 1 : 0;
    if (state->agreed > confirm) {
        state->age = state->phase ? 0 : stance_hold;
        state->phase = state->phase == 1 ? 2 : 1;
        state->agreed = 0;
    } else if (state->phase == 2 && state->age == longest) {
        state->phase = 0;
        state->agreed = 0;
    }
}
swing[0] = (real)(state->phase == 2);"""


def c_gap(condition: str) -> str:
    """The C that restarts the latch and gives no swing if the sample is unknown."""
    return f"""\
if ({condition}) {{
    state->phase = 0;
    state->age = state->agreed = 0;
    swing[0] = 0;
    return 1;
}}"""


class Latch:
    """Switches when the votes have agreed for `confirm`, then ignores them for `hold`. Times are in seconds.

    `stance_hold`, if given, takes the place of `hold` after a swing. At the start and after a gap it lets
    `settle` pass and waits for stance, so that it never joins a swing half-way. It also waits for stance
    after a swing too long to be one.
    """

    def __init__(
        self,
        rate: float,
        *,
        hold: float,
        stance_hold: float | None = None,
        confirm: float = 0,
        settle: float = 0,
    ) -> None:
        self.constants = {
            "hold": round(hold * rate),
            "stance_hold": round((hold if stance_hold is None else stance_hold) * rate),
            "confirm": max(1, round(confirm * rate)) if confirm else 0,
            "settle": round(settle * rate),
            "longest": round(LONGEST_SWING * rate),
        }
        self._memory = _WAITING, 0, 0

    def __call__(self, votes: Iterable[int]) -> list[bool]:
        hold, stance_hold, confirm, settle, longest = self.constants.values()
        waits = settle, stance_hold, hold
        phase, age, agreed = self._memory
        flags = []
        for vote in votes:
            age += 1
            if vote == UNKNOWN:
                phase, age, agreed = _WAITING, 0, 0
            elif age > waits[phase]:
                agrees = vote == FOR if phase == _STANCE else vote == AGAINST if phase else vote != FOR
                agreed = agreed + 1 if agrees else 0
                if agreed > confirm:
                    age, agreed = 0 if phase else stance_hold, 0
                    phase = _SWING if phase == _STANCE else _STANCE
                elif phase == _SWING and age >= longest:
                    phase, agreed = _WAITING, 0
            flags.append(phase == _SWING)
        self._memory = phase, age, agreed
        return flags
