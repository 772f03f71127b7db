"""Writes formulas as MathML at build time, so that they show without a network."""

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util.logging import getLogger


def write(translator, node):
    block = isinstance(node, nodes.math_block)
    try:
        mathml = tex2mathml(node.astext(), as_block=block)
    except MathError as error:
        getLogger(__name__).warning("%s in %s", error, node.astext(), location=node)
    else:
        translator.body.append(
            f"<div class=formula>{mathml}</div>" if block else mathml
        )
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write, None), (write, None))
    return {"parallel_read_safe": True}
