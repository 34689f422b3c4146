"""The ways of choosing features. Each module here but `switch` has a function `design`."""

from importlib import import_module

from mubeta.evaluation.evaluate import SWITCH
from mubeta.training.design import Recipe
from mubeta_edge.base.errors import InputError

RECIPES = ("auto", "bandpower", "csp", "furia", SWITCH)


def recipe_named(name: str) -> Recipe:
    if name not in RECIPES:
        raise InputError(f"there is no recipe {str(name)[:40]!r}; choose from {', '.join(RECIPES)}")
    if name == SWITCH:
        raise InputError(
            "the switch learns from rest and not from trials; choose another recipe, or use "
            "`mubeta train --recipe switch`"
        )
    recipe: Recipe = import_module(f"mubeta.training.recipes.{name}").design
    return recipe
