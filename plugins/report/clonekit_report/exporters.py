"""The exporters. Each imports what it draws with only when it is used."""

from pathlib import Path

from clonekit import Exporter, Files, Problem, Solution

REPORT_FILE = "report.html"


class Report(Exporter):
    name = "report"
    summary = "One self-contained HTML page: the tree, the plots, the mutations, how sure it is."
    automatic = True

    def file_names(self, problem: Problem) -> list[str]:
        return [REPORT_FILE]

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        from clonekit_report.pages.solution import solution_page

        return {REPORT_FILE: solution_page(solution, problem)}

    def export_folder(self, folder: Path) -> Files:
        from clonekit_report.pages.folder import folder_page

        page = folder_page(folder)
        return {REPORT_FILE: page} if page else {}


class Notebook(Exporter):
    name = "notebook"
    summary = "The HTML fragment that a Solution shows in a notebook."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        from clonekit_report.pages.solution import notebook_view

        return {"notebook.html": notebook_view(solution, problem)}


class _Figures(Exporter):
    def export(self, solution: Solution, problem: Problem | None) -> Files:
        from clonekit_report.figure_files import figure_files

        return figure_files(solution, problem, self.name)


class Svg(_Figures):
    name = "svg"
    summary = "The report's figures as SVG, with editable text."


class Pdf(_Figures):
    name = "pdf"
    summary = "The report's figures as PDF, with embedded fonts."


class Png(_Figures):
    name = "png"
    summary = "The report's figures as PNG, at 300 dpi."
