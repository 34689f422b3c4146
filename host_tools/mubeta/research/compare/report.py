"""The study as the paper's two tables, and a few lines on what follows from them."""

import textwrap
from typing import Any

import numpy as np

from mubeta.evaluation.figures import AREA_TO_FAR, FAR
from mubeta.evaluation.report import table
from mubeta.research.compare.families import FAMILIES
from mubeta.research.compare.study import Results
from mubeta.training.reject import REJECTS

KINDS = {
    "reject class": ("class",),
    "specialised": ("specialised",),
    "thresholds": ("threshold", "amtl1", "amtl2"),
}
"""In the order in which the paper ranks them."""
_CLEARLY = 1.5
"""Times chance. The best of six entries on a few runs often comes this far by luck."""
_MEASURES = ("accuracy", "tar", "precision")


def as_text(results: Results) -> str:
    entries = sorted(results["entries"], key=lambda e: _place(e, results["recipe"]))
    commands, parts = len(results["classes"]) - 1, len(entries[0]["area"])
    unit = results["held_out"].removesuffix("s")
    areas = [["", *(f"{unit} {n + 1}" for n in range(parts)), "mean", "runs on"]]
    shares = [["", "accuracy", "TAR", "precision"]]
    for entry in entries:
        name = entry_name(entry, results["recipe"])
        cells = (f"{area:.3f}" for area in (*entry["area"], np.mean(entry["area"])))
        areas.append([name, *cells, "edge" if entry["deployable"] else "host"])
        shares.append([name, *(spread(entry[measure]) for measure in _MEASURES)])
    rejected = results["outliers"]["rejected"][:-4:4]
    errors = [["rejected", *(f"{share:.0%}" for share in rejected)]]
    for name, curve in results["outliers"]["errors"].items():
        errors.append([name, *(f"{error:.0%}" for error in curve[:-4:4])])
    blocks = [
        "Simulated wearer. "
        * results["simulated"]
        + f"{', '.join(results['classes'][1:])} against idle, on the features of "
        f"{results['recipe']}, over {parts} held-out {results['held_out']}.",
        f"Table 1. Area under the ROC curve up to FAR {AREA_TO_FAR:g}. "
        f"Chance is {AREA_TO_FAR**2 / 2:.3f} and the best {AREA_TO_FAR:.3f}.",
        table(areas),
        f"Table 2. At FAR {FAR:.0%}, in per cent, mean ± SD. "
        f"Chance is {100 / commands:.0f} for accuracy and {100 * FAR:.0f} for TAR.",
        table(shares),
        "Errors among the commands when a fifth of what is judged are planted outliers.",
        table(errors),
        *(_online_text(own) for own in results["online"] if np.any(own["confusion"])),
        *_conclusions(results),
    ]
    return "\n\n".join(text if "\n" in text else textwrap.fill(text, 100) for text in blocks)


def entry_name(entry: dict[str, Any], recipe: str) -> str:
    other = f" on {entry['features'].upper()}" * (entry["features"] != recipe)
    return f"{entry['reject']}, {entry['classifier']}{other}"


def spread(shares: list[float]) -> str:
    return f"{100 * np.mean(shares):.1f} ± {100 * np.std(shares, ddof=len(shares) > 1):4.1f}"


def ranking(results: Results) -> dict[str, float]:
    """Return each kind of option's area, as a mean over the classifiers, the best first."""
    own = [entry for entry in results["entries"] if entry["features"] == results["recipe"]]
    areas = {
        kind: float(np.mean([entry["area"] for entry in own if entry["reject"] in rejects]))
        for kind, rejects in KINDS.items()
    }
    return dict(sorted(areas.items(), key=lambda item: -item[1]))


def _place(entry: dict[str, Any], recipe: str) -> tuple[bool, int, int]:
    family = list(FAMILIES).index(entry["classifier"])
    return entry["features"] != recipe, REJECTS.index(entry["reject"]), family


def _online_text(online: dict[str, Any]) -> str:
    confusion = np.array(online["confusion"])
    how = f", aligning trials by up to {online['jitter_s']:g} s" * bool(online["jitter_s"])
    return (
        f"Online learner (host){how}: {np.trace(confusion)} of {confusion.sum()} cues right, "
        f"{online['bits_per_min']:.1f} bits a minute. Chance is half, but a glance towards the "
        "cue can pass for imagery."
    )


def _conclusions(results: Results) -> list[str]:
    order = ", ".join(f"{kind} {area:.3f}" for kind, area in ranking(results).items())
    deployable = (entry for entry in results["entries"] if entry["deployable"])
    best = max(deployable, key=lambda entry: np.mean(entry["tar"]) * np.mean(entry["accuracy"]))
    ranked = f"By mean area: {order}. The paper found {' > '.join(KINDS)}."
    if np.mean(best["tar"]) - np.std(best["tar"]) < _CLEARLY * FAR:
        return [ranked, "No entry for the edge is clearly above chance, so the order means little."]
    return [
        ranked,
        "Of the entries for the edge, this one accepted and named the most imagery. A lead\n"
        "smaller than the SD may be luck, so check it on a new run.\n"
        f"  mubeta train --recipe {results['recipe']} --reject {best['reject']} ...",
    ]
