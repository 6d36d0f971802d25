"""HTML pages that need no other file, and in which the user's text stays text."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files

import jinja2
from markupsafe import Markup

from clonekit._model.wording import plain
from clonekit._version import __version__

__all__ = ["environment"]

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{}'"
_HEAD = Markup("""<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="clonekit {version}">
<link rel="icon" href="data:,">
<title>{title} · clonekit</title>
<style>{style}</style>
</head>""")


def environment(package: str, style: str, scripts: Sequence[str]) -> jinja2.Environment:
    """For the templates in a package's folder `templates`, with `head(title)` and `script`.

    Parameters
    ----------
    style, scripts
        The names of files in that folder. The head lets no other script run, and nothing load.
    """
    folder = files(package) / "templates"
    css = Markup((folder / style).read_text("utf-8"))
    script = "".join((folder / name).read_text("utf-8") for name in scripts)
    policy = _POLICY.format(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode())

    def head(title: str) -> Markup:
        return _HEAD.format(
            policy=Markup(policy), version=__version__, title=plain(title), style=css
        )

    made = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str else value,
    )
    made.globals.update(head=head, script=Markup(script), version=__version__)
    return made
