"""`export`: a rule in another language."""

from rulelang.io.errors import InputError
from rulelang.rendering.code import to_c, to_python
from rulelang.rendering.formulas import to_sympy
from rulelang.syntax.latex import to_latex
from rulelang.syntax.library import RuleLike, load_one
from rulelang.syntax.vocabulary import VocabularyLike, as_vocabulary


def export(rule: RuleLike, to: str, vocabulary: VocabularyLike | None = None) -> str:
    """A rule as text in another language.

    Parameters
    ----------
    rule
        Anything that `load_rule` accepts, but not a set.
    to
        "python" or "c" for a function `priority` that stands alone; "latex" or "sympy".
    vocabulary
        The terminals, whose order is that of the function's arguments.
    """
    vocabulary = as_vocabulary(vocabulary)
    loaded = load_one(rule, vocabulary)
    match to.lower():
        case "python":
            return to_python(loaded, vocabulary)
        case "c":
            return to_c(loaded, vocabulary)
        case "latex":
            return to_latex(loaded.body, loaded.definitions, loaded.scheme)
        case "sympy":
            return to_sympy(loaded)
    raise InputError(f"cannot export to '{to}': choose python, c, latex or sympy")
