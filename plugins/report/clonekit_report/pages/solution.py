"""The page for one Solution."""

from itertools import islice

from markupsafe import Markup

from clonekit import Problem, Solution
from clonekit.cli import plain
from clonekit_report import certainty
from clonekit_report.alternatives import Alternatives
from clonekit_report.figures import data_figures, evidence_figures
from clonekit_report.figures.parents import parents_figure
from clonekit_report.figures.tree import scaled_tree_figure, tree_figure
from clonekit_report.pages import provenance
from clonekit_report.pages.browsing import Browsing, Step
from clonekit_report.pages.findings import sections
from clonekit_report.pages.rendering import render
from clonekit_report.tumour import NO_CHOICES, Choices, Tumour

MAX_STEPS, MAX_PLOTTED = 10, 3
MAX_SAMPLES = 60
# Budgets in characters of HTML, which pack to about a fifth. They keep the page small and quick
# to write: past the first, a tree comes without its plots; past the second, not at all.
PLOT_BUDGET, TREE_BUDGET = 1_500_000, 3_000_000
MAX_FOREST = 8
FOREST_WIDTH = 440


def solution_page(
    solution: Solution, problem: Problem | None, choices: Choices = NO_CHOICES
) -> str:
    tumour = Tumour([solution], problem, choices)
    unplotted = tumour.order[MAX_SAMPLES:]
    del tumour.order[MAX_SAMPLES:]
    alternatives = Alternatives(solution, tumour)
    browsing = Browsing(tumour)
    steps = _steps(alternatives, tumour, browsing)
    clones = next(iter(alternatives), None)
    evidence = list(evidence_figures(clones, tumour)) if clones else []
    replot = next((figure.replot for figure in evidence if figure.replot), None)
    findings = list(sections(clones or [], tumour))
    forest = []
    for k, tree in enumerate(solution.forest[:MAX_FOREST], start=2):
        clones = tumour.clones(tree)
        number = browsing.add_tree(clones, f"forest tree {k}")
        forest.append((number, tree_figure(clones, tumour, FOREST_WIDTH)))
    browsing.add_column("Clone", 0 if steps else None, solution)
    return render(
        "solution.html",
        solution=solution,
        summary=tumour.summary,
        title=provenance.title([solution], "Clone tree"),
        sizes=provenance.sizes(tumour),
        verdict=certainty.verdict(solution),
        explanation=certainty.explanation(solution, alternatives),
        steps=len(steps),
        undrawn=len(alternatives.trees) - len(steps),
        first=Markup(steps[0].html if steps else ""),
        about=steps[0].about if steps else "",
        findings=findings,
        evidence=evidence,
        unplotted=len(unplotted),
        forest=forest,
        record=provenance.record(solution),
        data=browsing.packed(steps, replot, findings=True),
    )


def notebook_view(solution: Solution, problem: Problem | None) -> str:
    """A fragment with no script, id or style sheet, so that many can share a page."""
    tumour = Tumour([solution], problem)
    alternatives = Alternatives(solution, tumour)
    figures = []
    if clones := next(iter(alternatives), None):
        figures = [tree_figure(clones, tumour)]
        figures += data_figures(clones, tumour)
    return render(
        "notebook.html",
        solution=solution,
        summary=tumour.summary,
        verdict=certainty.verdict(solution),
        explanation=certainty.explanation(solution, alternatives),
        figures=figures,
    )


def _steps(alternatives: Alternatives, tumour: Tumour, browsing: Browsing) -> list[Step]:
    """Each tree's figures as HTML, as far as the budgets go."""
    steps: list[Step] = []
    fitting = 0 if tumour.observed is None else tumour.observed.size // 4  # as slow as that much
    spent = plotted = 0
    for k, clones in enumerate(islice(alternatives, MAX_STEPS)):
        plots = data_figures(clones, tumour, first=not steps)
        figures = list(plots) if spent < PLOT_BUDGET and k < MAX_PLOTTED else []
        plotted += bool(figures)
        html = render(
            "step.html",
            number=browsing.add_tree(clones, f"tree {k + 1}" * (len(alternatives.trees) > 1)),
            tree=tree_figure(clones, tumour),
            scaled=scaled_tree_figure(clones, tumour),
            parents=parents_figure(clones, alternatives.parents),
            figures=figures,
            plotted=plotted,
        )
        steps.append(Step(html, plain(alternatives.describe(k))))
        spent += len(html) + fitting * bool(figures)
        if spent > TREE_BUDGET:
            break
    return steps
