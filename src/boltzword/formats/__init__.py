"""Readers: from a user's text to a language's definition."""

from importlib import import_module

from boltzword import limits
from boltzword.errors import Place
from boltzword.formats.decoding import cleaned
from boltzword.formats.detection import FORMATS, candidates
from boltzword.formats.options import Options
from boltzword.model.definition import Definition
from boltzword.request import read_choice


def read_grammar(text: str, file: str | None, format: str | None, options: Options) -> Definition:
    """Where several formats are likely, the first that parses is taken."""
    from boltzword.formats.meta import NotationError

    limits.check_text(len(text))
    document = Place(cleaned(text), 0, file)
    names = (
        candidates(document)
        if format is None
        else [read_choice(str(format).lower(), tuple(FORMATS), "format")]
    )
    failures = []
    for name in names:
        try:
            with limits.nested_text():
                found: Definition = import_module(f"{__name__}.{FORMATS[name].module}").read(
                    document, options
                )
            return found
        except NotationError as error:
            failures.append(error)
    raise max(failures, key=lambda error: (error.line, error.column))
