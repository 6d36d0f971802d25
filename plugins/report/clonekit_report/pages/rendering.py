"""From a template and its values to one self-contained page."""

import base64
import gzip
import json
import math
import re
from functools import cache

import jinja2
from markupsafe import Markup

from clonekit.cli import plain
from clonekit.summary import percent
from clonekit.toolkit.pages import environment
from clonekit.toolkit.wording import counted
from clonekit_report.marks import Drawing
from clonekit_report.palette import ink_on
from clonekit_report.svg import to_svg


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)


def pack(data: object) -> str:
    """JSON as gzip in base64: small, and inert wherever it stands in a page."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 4, mtime=0)).decode()


def number(value: float | str | None) -> float:
    """A table's cell as a number; NaN if it is none."""
    try:
        return float("nan" if value is None else value)
    except ValueError:
        return math.nan


def _figure(value: float | str | None, sign: str = "-") -> str:
    """A number for a table; a dash for anything else."""
    if not math.isfinite(size := abs(number(value))):
        return "\N{EN DASH}"
    form = ".3g" if size >= 1e9 else ",.0f" if size >= 1000 else ".1f" if size >= 10 else ".3f"
    return format(number(value), sign + form)


def _svg(drawing: Drawing, title: str) -> Markup:
    return Markup(to_svg(drawing, title))


def _with_code(sentence: str) -> Markup:
    """Options and commands as code, which no line break parts from its dashes."""
    parts = re.split(r"(`clonekit [^`]+`|(?<![^\s(])--[a-z][a-z-]+)", plain(sentence))
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(p.strip("`")) if k % 2 else p for k, p in enumerate(parts))


@cache
def _environment() -> jinja2.Environment:
    # The table is made ready for print before it is cut into parts.
    made = environment("clonekit_report.pages", "report.css", ["report.js", "page.js"])
    made.filters.update(count=counted, figure=_figure, ink=ink_on, svg=_svg, code=_with_code)
    made.filters.update(percent=percent)
    return made
