"""One colour-blind-safe colour a compartment, the same in every chapter."""

from itertools import cycle

from tbrepro.modelling.model.model import Model

# Okabe and Ito's palette; its yellow is left out, as it is too faint for a thin line on white.
BLUE, ORANGE, RED, GREEN, PURPLE, SKY, GREY = PALETTE = (
    "#0072B2",
    "#E69F00",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#555555",
)
_USUAL = {"S": BLUE, "E": ORANGE, "L": ORANGE, "I": RED, "R": GREEN, "T": GREEN, "V": SKY}


def colours(model: Model) -> dict[str, str]:
    """Each compartment's colour: the usual one for its letter if that is free, or else the next spare one."""
    chosen: dict[str, str] = {}
    for name in model.compartments:
        if name in _USUAL and _USUAL[name] not in chosen.values():
            chosen[name] = _USUAL[name]
    spare = cycle([colour for colour in PALETTE if colour not in chosen.values()] or PALETTE)
    return {name: chosen.get(name) or next(spare) for name in model.compartments}
