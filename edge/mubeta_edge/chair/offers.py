"""What a wearer may do with the chair, given their model, and the menu's items for it."""

from collections.abc import Sequence

from mubeta_edge.chair.gate import STALE_S
from mubeta_edge.chair.messages import Tick
from mubeta_edge.chair.navigation.destinations import Destinations
from mubeta_edge.chair.navigation.trip import Controls
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.choosing.menu import Item, Menu
from mubeta_edge.choosing.roles import ROLES, assign_roles
from mubeta_edge.decoding.decision import JAW
from mubeta_edge.decoding.model import GRADES, Model

ARM = Item("Arm the chair", "arm", confirm=True)
FREE = Item("Drive freely", "drive")
REVERSE = Item("Reverse", "drive")
DISARM = Item("Disarm the chair", "drive", confirm=True)

FLAT_POINTS = 4
"""With this many points and nothing else, they need no group: no single command picks one."""
CLENCH_STOP_SHARE = 0.8
"""At least this share of held-out clenches must have fired in time, at the interval's low end."""


class Offers:
    """`refusal` is why the model's grade is too low, if it is. `simulated` describes the signal."""

    def __init__(self, model: Model, refusal: str | None, simulated: bool) -> None:
        self._commands = model.commands
        self._refusal = refusal
        self._chooses_well = GRADES.index(model.grade) >= GRADES.index("home")
        self._slow = model.hop / model.rate_hz > STALE_S / 2
        self._stop_shown = (simulated or not model.simulated) and _clench_stops(model)
        self.clench = JAW in self._commands and len(self._commands) > 1
        """Whether the clench is only a stop. Alone, it has to steer too."""

    def objection(self, settings: DriveSettings, guided: bool) -> str | None:
        """Return why this wearer may not arm the chair, if they may not."""
        if self._slow:
            return f"a chair needs {2 / STALE_S:g} decisions a second; this model makes fewer"
        if not self._refusal:
            return None
        if not self._stop_shown:
            return f"{self._refusal}. Assisted trips need only a clench that is shown to stop them"
        if settings.plan is None or settings.mode == "free":
            return f"{self._refusal}. Its clench allows assisted trips, which need a floor plan"
        if not (guided or self._chooses_well):
            return f"{self._refusal}. Its clench allows assisted trips, with menu.guided = true"
        return None

    def controls(self) -> Controls:
        if self._refusal and not self._chooses_well:
            return Controls((JAW,), None)  # commands that are mostly noise would end every trip
        roles = assign_roles([c for c in self._commands if not (self.clench and c == JAW)])
        return Controls(self._commands, max(roles, key=lambda c: ROLES.index(roles[c])))  # forward

    def items(
        self,
        settings: DriveSettings,
        places: Destinations | None,
        tick: Tick,
        menu: Menu,
        alone: bool,
    ) -> tuple[Item, ...]:
        """Return what an armed chair offers. Disarming lies deep: it may take a carer to undo."""
        items: list[Item] = []
        confirm = menu.settings.confirm
        steerable = (tick.pose or tick.takes_goals) and not tick.switched
        if places and steerable and settings.mode != "free":
            goals = places.goals(tick.pose)
            items += _group("Go to", [Item(goal.name, "point", confirm=confirm) for goal in goals])
        if settings.mode != "assisted" and not self._refusal:
            items.append(FREE._replace(confirm=confirm))
        shallow = menu.settings.guided or not menu.scanning
        if alone and shallow and len(items) == 1 and len(items[0].children) >= FLAT_POINTS:
            items = list(items[0].children)
        options = [REVERSE._replace(confirm=confirm)] * settings.reverse + [DISARM]
        return (*items, *_group("Chair options", options))


def _group(name: str, items: Sequence[Item]) -> list[Item]:
    return [Item(name, "group", tuple(items))] if items else []


def _clench_stops(model: Model) -> bool:
    figure = model.figures.get("clench_stop")
    low = figure.get("low") if isinstance(figure, dict) else None
    return JAW in model.commands and isinstance(low, int | float) and low >= CLENCH_STOP_SHARE
