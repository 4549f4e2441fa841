"""Formulas as images, drawn by Matplotlib. MathJax, Sphinx's usual way, is fetched when a page is opened."""

import base64
import io
import re
from html import escape
from typing import Any

import matplotlib as mpl
from docutils import nodes
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image
from sphinx.application import Sphinx


def _image(formula: str) -> str:
    image, formula = io.BytesIO(), " ".join(formula.split())
    spaced = re.sub(r"(?<=[\w)}]) ?(?=\\(log|exp))", r"\\,", formula)  # as TeX would
    with mpl.rc_context({"savefig.transparent": True, "svg.hashsalt": "formula"}):
        depth = math_to_image(f"${spaced}$", image, FontProperties(size=12.5, math_fontfamily="stix"), format="svg")
    source = f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
    return f'<img class="formula" style="vertical-align: {-depth:.1f}pt" alt="{escape(formula)}" src="{source}">'


def _visit(writer: Any, node: nodes.Element) -> None:
    image = _image(node.astext())
    writer.body.append(f'<div class="math">{image}</div>' if isinstance(node, nodes.math_block) else image)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("drawn", (_visit, None), (_visit, None))
