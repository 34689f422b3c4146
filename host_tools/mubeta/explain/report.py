"""The report: one HTML file that holds all its pictures, runs no script and fetches nothing."""

from collections.abc import Mapping
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from mubeta.evaluation.advice import advise
from mubeta.explain import about, charts
from mubeta.explain.anatomy import draw_feature
from mubeta.explain.summary import Summary
from mubeta.explain.words import subject
from mubeta_edge.decoding.model import Model
from mubeta_hil.report.canvas import CLASS_COLOURS, picture

_FEATURES_DRAWN = 8
_AXES_DRAWN = 16


def report(model: Model, summary: Summary, figures: Mapping[str, Any], source: str) -> str:
    """Return the page. `source` is a sentence that says what `figures` were measured on."""
    results = about.checked(about.Results, dict(figures), "the model's figures")
    features = [
        (
            measure,
            picture((5.2, 2.1), draw_feature, model, model.front.features[measure.number - 1]),
        )
        for measure in summary.strongest(_FEATURES_DRAWN)
    ]
    axes = [
        (
            about.hand_made(axis) or subject(model, axis),
            picture((3.4, 1.7), charts.draw_memberships, model, n),
        )
        for n, axis in enumerate(model.fis.axes[:_AXES_DRAWN])
    ]
    timeline_in = (7.2, 0.7 + 1.15 * (len(model.classes) - 1))
    pages = Environment(
        loader=ChoiceLoader(
            [PackageLoader(p, ".") for p in ("mubeta.explain", "mubeta_hil.report")]
        ),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template("report.html").render(
        summary=summary,
        meaning=advise(model).meaning,
        colours=dict(zip(model.classes, CLASS_COLOURS, strict=False)),
        features=features,
        has_regions=any(about.of_feature(feature).region for feature in model.front.features),
        axes=axes,
        axes_left_out=len(model.fis.axes) - len(axes),
        results=results,
        source=source,
        roc=results.roc and picture((3.2, 3.0), charts.draw_roc, results),
        timeline=results.timeline.times_s
        and picture(timeline_in, charts.draw_timeline, model, results.timeline),
    )
