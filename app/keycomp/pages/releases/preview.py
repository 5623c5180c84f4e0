"""A release as its readers would see it, before it is made."""

from dataclasses import replace
from functools import partial

from fastapi import Response

from keycomp.engine.tools.pair import of_answer
from keycomp.pages.support.answers import chosen_position, shown_answer
from keycomp.pages.support.page import ComparisonPage
from keycomp.presenting.evaluation.overview import overview
from keycomp.web import download_response
from keycomp.workflow.outputs.downloads import report_of
from keycomp.workflow.outputs.orders import Order
from keycomp.workflow.releases import freezing


def show(here: ComparisonPage, new: freezing.NewRelease) -> Response:
    release, form = freezing.preview(here.visit, new), here.form
    if "file" in form:
        report = replace(report_of(release), mark="PREVIEW · NOT RELEASED")
        order = Order.of_form(form["file"], form.all("sections"), form["ticket"])
        return download_response(order.fill(report))
    answers = release.result["measurands"]
    position = chosen_position(form["measurand"], len(answers))
    shown = shown_answer(
        [overview(each) for each in answers],
        position,
        answers[position],
        pair=(form["a"], form["b"]),
        explain=partial(of_answer, answers[position], comparison=release.code),
    )
    return here.render("release_preview.html", release=release, shown=shown, new=new)
