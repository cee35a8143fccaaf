"""Outside parsers. A judge takes a grammar's path, its start and words, and gives each a complaint
or None."""

import json
import re
import string
import subprocess
import tempfile
import tomllib
from pathlib import Path

CORE = "ALPHA|BIT|CHAR|CR|CRLF|CTL|DIGIT|DQUOTE|HEXDIG|HTAB|LF|LWSP|OCTET|SP|VCHAR|WSP"
JARS = ":".join(
    f"/usr/share/java/{name}.jar"
    for name in ("antlr4", "antlr4-runtime", "antlr3-runtime", "stringtemplate4", "treelayout")
)


def complaints(parse, words):
    found = []
    for word in words:
        try:
            parse(word)
            found.append(None)
        except Exception as error:
            found.append(str(error) or type(error).__name__)
    return found


def by_json(path, start, words):
    return complaints(json.loads, words)


def by_tomllib(path, start, words):
    return complaints(tomllib.loads, words)


def by_lark(path, start, words):
    import lark
    from lark.indenter import PythonIndenter

    postlex = PythonIndenter() if "%declare" in path.read_text() else None
    parser = lark.Lark.open(path, parser="lalr", start=start or "start", postlex=postlex)
    return complaints(parser.parse, words)


def by_nltk(path, start, words):
    """A chart that keeps one derivation of each edge, since only acceptance is asked."""
    import nltk
    from nltk.parse import chart

    class Recogniser(chart.Chart):
        def insert_with_backpointer(self, edge, previous, child):
            return edge not in self._edge_to_cpls and self.insert(edge, ())

    grammar = (nltk.PCFG if path.suffix == ".pcfg" else nltk.CFG).fromstring(path.read_text())
    parser = nltk.ChartParser(grammar, chart.LC_STRATEGY, chart_class=Recogniser, max_time=None)

    def parse(word):
        tokens = word.split()
        edges = parser.chart_parse(tokens).select(start=0, end=len(tokens), is_complete=True)
        if not any(edge.lhs() == grammar.start() for edge in edges):
            raise ValueError("no parse")

    return complaints(parse, words)


def renamed(found):
    return found[0] if found[0][0] == '"' else f"own-{found[0]}"


def by_abnf(path, start, words):
    import abnf

    class Rule(abnf.Rule):
        pass

    # The package forbids a grammar its own core rules, so those are renamed.
    text = path.read_text()
    for name in re.findall(rf"(?mi)^({CORE})\s*=", text):
        text = re.sub(
            rf'(?i)"[^"\n]*"|(?<![\w%-])({name})(?![\w-])|(?<=[\d*])({name})\b', renamed, text
        )
    Rule.load_grammar(re.sub(r"\s*\n", "\r\n", re.sub(r"(?m)^[ \t]*;.*", "", text).strip() + "\n"))
    return complaints(Rule(start or re.search(r"(?m)^([\w-]+)\s*=", text)[1]).parse_all, words)


def by_antlr(path, start, words):
    """Debian's 4.7 lacks caseInsensitive, so such a lexer gets its input in one case instead."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, lexer = Path(scratch), path.name.replace("Parser", "Lexer")
        for name in {lexer, path.name}:
            text = path.with_name(name).read_text()
            if "caseInsensitive" in text:
                cases = string.ascii_lowercase, string.ascii_uppercase
                table = str.maketrans(*cases[:: 1 if "'SELECT'" in text else -1])
                words = [word.translate(table) for word in words]
                text = text.replace("'0x'", "'0X'")
            (folder / name).write_text(re.sub(r"\boptions\s*\{[^}]*\}", "", text))
        (folder / "words").mkdir()
        for index, word in enumerate(words):
            (folder / "words" / f"{index:05}").write_bytes(word.encode())
        command = ["java", "-Xss64m", "-Dfile.encoding=UTF-8", "-cp", JARS]
        command += [Path(__file__).with_name("Judge.java"), folder / lexer, folder / path.name]
        lines = subprocess.check_output([*command, folder / "words"], encoding="utf-8")
    return [None if line == "ok" else line for line in lines.removesuffix("\n").split("\n")]


def judges_of(name):
    """By the grammar's path in the corpus."""
    own = {"lark": by_lark, "nltk": by_nltk, "abnf": by_abnf, "antlr": by_antlr}
    found = [own[name.split("/")[0]]] if name.split("/")[0] in own else []
    found += [by_json] * bool(re.search(r"json\b", Path(name).name))
    return found + [by_tomllib] * name.endswith("toml.abnf")
