"""The ``column-glossary`` directive: a table made from the glossary in the code."""

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from pandas_dif.results.glossary import GLOSSARY
from pandas_dif.results.glossary.shared import TERMS as SHARED


class ColumnGlossary(SphinxDirective):
    """Takes ``shared`` for the columns of every method, or ``other`` for the rest."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        shared = self.arguments[0] == "shared"
        lines = [".. list-table::", "   :header-rows: 1", "   :widths: 28 10 62", ""]
        lines += ["   * - Column", "     - dtype", "     - Meaning"]
        for name in SHARED if shared else sorted(GLOSSARY.keys() - SHARED.keys()):
            term = GLOSSARY[name]
            lines += [
                f"   * - ``{name}``",
                f"     - {term.dtype}",
                f"     - {term.meaning}",
            ]
        return self.parse_text_to_nodes("\n".join(lines))


def setup(app):
    app.add_directive("column-glossary", ColumnGlossary)
    return {"parallel_read_safe": True}
