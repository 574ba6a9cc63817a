import re

import nbformat
import pytest

from curvebook.compendium import sources
from curvebook.compendium.build import notebooks
from curvebook.compendium.build.portable import portable_text

PROSE = """\
See {cite:t}`nelson1987parsimonious`, {eq}`second` and [the rules](../book/manual/verdicts.md)
{cite:p}`diebold2006macroeconomy,diebold2006forecasting`.

$$
a = 1
$$ (first)

$$
b = 2
$$ (second)

```{exercise}
:label: sum

Add $a$ and $b$.
```

```{solution-start} sum
:class: dropdown
```

Three."""
PLAIN = """\
See Nelson and Siegel (1987), (2) and the rules
(Diebold et al., 2006; Diebold and Li, 2006).

$$
a = 1
\\tag{1}
$$

$$
b = 2
\\tag{2}
$$

### Exercise 1

Add $a$ and $b$.

**Solution**

Three."""


def test_myst_becomes_plain_markdown_and_code_is_untouched():
    code = nbformat.v4.new_code_cell("'{eq}`first`'")
    prose, end = map(nbformat.v4.new_markdown_cell, [PROSE, "```{solution-end}\n```"])
    text = portable_text(nbformat.v4.new_notebook(cells=[prose, code, end]))
    assert [cell.source for cell in nbformat.reads(text, 4).cells] == [PLAIN, code.source]
    assert prose.source == PROSE


@pytest.mark.parametrize(
    "path",
    [*map(sources.chapter_path, sources.chapter_names()), *sources.page_paths()],
    ids=lambda path: path.stem,
)
def test_no_page_keeps_myst_syntax_in_its_notebook(path):
    cells = nbformat.reads(portable_text(notebooks.read(path)), 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.findall(r"(?:```|:::)\{.*|\{[a-z:]+\}`.*|\$\$ \(.*", prose) == []


def test_terms_become_words_and_are_defined_at_the_end():
    prose = "Two {term}`basis points <basis\npoint>` on the {term}`Yield curve`."
    said = nbformat.v4.new_output("display_data", {"text/markdown": "By {term}`EM`."})
    cells = [nbformat.v4.new_markdown_cell(prose), nbformat.v4.new_code_cell(outputs=[said])]
    text = portable_text(nbformat.v4.new_notebook(cells=cells))
    first, computed, last = nbformat.reads(text, 4).cells
    assert first.source == "Two basis points on the Yield curve."
    assert computed.outputs[0].data["text/markdown"] == "By EM."
    defined = re.findall(r"^- \*\*(.+?)\.\*\* \w", last.source, re.M)
    assert defined == ["basis point", "EM algorithm, EM", "yield curve, term structure"]
    assert "{term}" not in text and ".ipynb" not in text
