"""Whether a model is worse than the one that it would replace."""

from mubeta.devices.status import Status
from mubeta_edge.decoding.model import GRADES, Model

SLOWER = 1.2
"""Times to a pick that are closer than this cannot be told apart."""


def why_worse(model: Model, status: Status) -> str | None:
    running = status.model
    if not running:
        return None
    if model.simulated and not (running.get("simulated") or status.simulated):
        return "this model is a simulated wearer's, and the one in use is a person's"
    if model.recipe == "starter" and running.get("pick_s"):
        return "the model in use was trained on its wearer, and this one on other people"
    figure = model.figures.get("pick_s")
    new_s, old_s = isinstance(figure, dict) and figure.get("value"), running.get("pick_s")
    if figure and isinstance(old_s, int | float):
        now = f"the model in use takes about {old_s:.0f} s to a pick"
        if new_s is None:
            return f"{now}, and this one never reached one"
        if isinstance(new_s, int | float) and new_s > SLOWER * old_s:
            return f"{now}, and this one about {new_s:.0f} s"
    if (grade := running.get("grade")) in GRADES[GRADES.index(model.grade) + 1 :]:
        return f"the model in use has grade {grade}, and this one only {model.grade}"
    return None
