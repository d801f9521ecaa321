"""What MkDocs does beyond its defaults: the generated reference, formulas, and outward links."""

import html
import re
import sys
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

sys.path[:0] = [str(Path(__file__).parent), str(Path(__file__).parents[2])]
from reference import GENERATORS  # noqa: E402

_DOCS = Path(__file__).parents[1].resolve()
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Fill in each `<!-- generated: NAME -->`, and unlink the files that are not of the site."""

    def unlinked(link: re.Match[str]) -> str:
        target = (Path(str(page.file.abs_src_path)).parent / link[2]).resolve()
        return link[0] if target.is_relative_to(_DOCS) else link[1]

    markdown = re.sub(r"\[([^\]]+)\]\((\.\./[^)#]*)[^)]*\)", unlinked, markdown)
    return re.sub(r"<!-- generated: (\w+) -->", lambda mark: GENERATORS[mark[1]](), markdown)


def on_page_content(content: str, **_: object) -> str:
    """Formulas become MathML, which browsers draw with no script from another host."""

    def as_mathml(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        return convert(html.unescape(formula[2]), display=display)

    return _FORMULA.sub(as_mathml, content)
