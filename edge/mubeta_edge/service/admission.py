"""What a model may do under a configuration, and whether that leaves the wearer anything."""

from typing import NamedTuple

from mubeta_edge.base.errors import InputError
from mubeta_edge.config import Config
from mubeta_edge.decoding.model import Model
from mubeta_edge.home.settings import Action


class Admission(NamedTuple):
    actions: tuple[Action, ...] = ()
    """Those that the model's grade allows."""
    spare: tuple[str, ...] = ()
    """The commands that are left for the menu."""
    intents: bool = False
    """Whether Home Assistant hears of bare commands."""
    events: bool = False
    """Whether it hears of picked actions."""
    refusals: tuple[str, ...] = ()
    locked_out: str | None = None
    """Why the wearer can do nothing at all, if so."""


def admit(config: Config, model: Model) -> Admission:
    """A guided pick is as safe with any model, so only what a bare command does needs a grade."""
    guided, commands = config.menu.guided, model.commands
    named = [name for name in ("actions", "home_assistant", "drive") if getattr(config, name)]
    graded = {name: config.refusal(name, model, config.simulated) for name in named}
    if config.drive:
        from mubeta_edge.chair.offers import Offers

        offers = Offers(model, graded["drive"], config.simulated)
        graded["drive"] = offers.objection(config.drive, guided)
    taken = [action.command for action in config.actions if action.command]
    spare = tuple(command for command in model.classes[1:] if command not in taken)
    actions = config.actions
    if graded.get("actions"):
        actions = tuple(action for action in actions if guided and not action.command)
    intents = not graded.get("home_assistant")
    if guided:
        graded |= {"home_assistant": None} | ({} if taken else {"actions": None})
    wake = config.lock.wake if config.lock and not guided else ()
    missing = {
        name: f"the configuration names the command {name!r}, and the model has only "
        + ", ".join(commands)
        for name in (*taken, *wake)
        if name not in commands
    }
    refusals = [*filter(None, graded.values()), *missing.values()]
    if not spare and (config.drive or len(taken) < len(config.actions)):
        refusals.append("no command is left for the menu; take `command` off an action")
    usable = (
        any(a.command in commands if a.command else spare or guided for a in actions)
        or (config.home_assistant and intents)
        or (config.drive and spare and not graded["drive"])
    )
    locked_out = next((missing[name] for name in wake if name in missing), None)
    if refusals and not usable:
        locked_out = locked_out or refusals[0]
    return Admission(actions, spare, intents, intents or guided, tuple(refusals), locked_out)


def check_successor(config: Config, running: Model | None, model: Model) -> None:
    """Refuse a model that cannot unlock, or that takes away all that the running one can do.

    A first model below its grade is let in, since practice needs one.
    """
    wake = config.lock.wake if config.lock and not config.menu.guided else ()
    in_use = running is not None and not admit(config, running).locked_out
    why = admit(config, model).locked_out
    if why and (in_use or set(wake) - set(model.commands)):
        raise InputError(f"it would lock the wearer out: {why}. To do it anyway, add --force")
