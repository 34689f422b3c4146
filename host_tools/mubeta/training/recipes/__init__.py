"""The ways of choosing features. Each module here has a function `design`."""

from importlib import import_module

from mubeta.training.design import Recipe
from mubeta_edge.errors import InputError

RECIPES = ("auto", "bandpower", "csp", "furia")


def recipe_named(name: str) -> Recipe:
    if name not in RECIPES:
        raise InputError(f"there is no recipe {str(name)[:40]!r}; choose from {', '.join(RECIPES)}")
    recipe: Recipe = import_module(f"mubeta.training.recipes.{name}").design
    return recipe
