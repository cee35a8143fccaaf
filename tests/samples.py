"""One small grammar in each format: its extension, its text, a size, and the words of that size."""

SAMPLES = {
    "bnf": (".bnf", '; é\n<s> ::= "é" <s> "€"\n  | "x" ["y"] {"z"}\n', 3, ["éx€", "xyz", "xzz"]),
    "lark": (".lark", '// é\nstart: "é" start "€"\n  | "x" "y"?\n', 3, ["éx€"]),
    "abnf": (
        ".abnf",
        '; é\nPair = %s"a" 1*2bit / "b" %x30-31\npair =/ %d67.68 [ SP ]\n',
        2,
        ["a0", "a1", "b0", "b1", "B0", "B1", "CD"],
    ),
    "ebnf": (
        ".ebnf",
        "/* é */\n[1] doc ::= Ch Ch? - 'b' [ WFC: Note ]\n[2] Ch ::= [a-c] - \"c\"\n  | #xE9\n",
        2,
        ["aa", "aé", "ba", "bé", "éa", "éé"],
    ),
    "iso-ebnf": (
        ".ebnf",
        "(* é (* nested *) *)\nmy word = 2 * digit - '00'\n  | {'é'}-, (/ '€' /) ;\n"
        "digit = '0' | \"1\" .\n",
        2,
        ["01", "10", "11", "éé", "é€"],
    ),
    "gbnf": (
        ".gbnf",
        '# é\nitem ::= "\\x61" | [é\\]]\nroot ::= (\n  item{1,2} |\n  "\\n" "-"\n)\n',
        2,
        ["\n-", *(a + b for a in "aé]" for b in "aé]")],
    ),
    "nltk": (
        ".pcfg",
        "# é\n%start S\nN -> 'café' [0.5] | \"New York\" [0.5]\nS -> 'see' N [0.9] \\\n"
        "  | N [0.1]\n",
        2,
        ["see café", "see New York"],
    ),
    "antlr": (
        ".g4",
        "grammar G; // é\ns : a=A ('é' | B)+? EOF # Only\n  ;\nA : 'a' ;\nB : [€] ;\n"
        "fragment F : . ;\n",
        2,
        ["aé", "a€"],
    ),
    "boltzmann-brain": (
        ".alg",
        "-- é\n@size 3\n{- a {- b -} -}\nT = Leaf\n  | Pair T T (0) | Many [T] (2).\n",
        2,
        ["Pair(Leaf, Leaf)", "Many([])"],
    ),
    "arbogen": (
        ".spec",
        "// é\nset min 1 ;\nTree ::= Leaf * <z>\n  + <z> * Tree * SEQ(Tree)\n",
        2,
        ["Tree(<z>, Tree(Leaf, <z>), [])"],
    ),
    "genrgens": (
        ".ggd",
        "TYPE = GRAMMAR\nSYMBOLS = LETTERS\nRULES =\n  S -> a S b S ;\n  S ::= éS ;\n"
        "  S -> ;\nALIASES = a = ( b = )\n",
        2,
        ["()", "éé"],
    ),
}
