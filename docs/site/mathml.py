"""A Sphinx extension that turns LaTeX into MathML at build time, so that a page needs no script to show it."""

import re
from xml.etree import ElementTree

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator


def _write(writer: HTML5Translator, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    markup = convert(node.astext(), display="block" if block else "inline")
    markup = markup.replace("<mo>&#x0221E;</mo>", "<mi>&#x0221E;</mi>")  # ∞ is no operator, and gets no space
    # The converter passes on, as text, any command that it does not know.
    for unknown in re.findall(r"\\\w+", "".join(ElementTree.fromstring(markup).itertext())):
        logging.getLogger(__name__).warning(f"unknown LaTeX command {unknown}", location=node)
    writer.body.append(f'<div class="formula">{markup}</div>' if block else markup)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write, None), (_write, None))
