"""The HTML report, figures for print, and a Solution's display in a notebook."""

from collections.abc import Callable

from clonekit import Command, Exporter, hookimpl
from clonekit_report.exporters import Notebook, Pdf, Png, Report, Svg

__all__: list[str] = []


@hookimpl
def register_exporters(register: Callable[[Exporter], None]) -> None:
    for exporter in (Report(), Svg(), Pdf(), Png(), Notebook()):
        register(exporter)


@hookimpl
def register_commands(register: Callable[[Command], None]) -> None:
    from clonekit_report.command import report

    register(Command("report", report))
