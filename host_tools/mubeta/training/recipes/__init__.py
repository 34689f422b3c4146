"""The ways of choosing features. All but `switch` and `clench` have a function `design`."""

from importlib import import_module

from mubeta.evaluation.evaluate import SWITCH
from mubeta.training.design import Recipe
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.clench import CLENCH

RECIPES = ("auto", "bandpower", "csp", "furia", SWITCH, CLENCH)


def recipe_named(name: str) -> Recipe:
    if name not in RECIPES:
        raise InputError(f"there is no recipe {str(name)[:40]!r}; choose from {', '.join(RECIPES)}")
    if name in (SWITCH, CLENCH):
        source = "rest" if name == SWITCH else "whole runs"
        raise InputError(
            f"the {name} learns from {source} and not from trials; choose another recipe, or use "
            f"`mubeta train --recipe {name}`"
        )
    recipe: Recipe = import_module(f"mubeta.training.recipes.{name}").design
    return recipe
