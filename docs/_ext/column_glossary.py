"""The ``column-glossary`` directive: a table made from the glossary in the code."""

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from pandas_dif.results import glossary


class ColumnGlossary(SphinxDirective):
    """Takes a module of the glossary, in order: entries build on each other."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        terms = getattr(glossary, self.arguments[0]).TERMS
        lines = [".. list-table::", "   :header-rows: 1", "   :widths: 28 10 62", ""]
        lines += ["   * - Column", "     - dtype", "     - Meaning"]
        for name, term in terms.items():
            lines += [
                f"   * - ``{name}``",
                f"     - {term.dtype}",
                f"     - {term.meaning}",
            ]
        return self.parse_text_to_nodes("\n".join(lines))


def setup(app):
    app.add_directive("column-glossary", ColumnGlossary)
    return {"parallel_read_safe": True}
