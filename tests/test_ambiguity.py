import brute
import pytest

import boltzword as bw

PAIRS = 'S -> S S | "a" | "b"'
LOPSIDED = {"S": ["SaS", "bS", "c"]}
DANGLING_ELSE = """
start: statement
statement: "if" NAME "then" statement ["else" statement] | NAME "=" NAME | "{" statement* "}"
NAME: /[a-z]/
%ignore " "
"""
LR_BUT_NOT_LALR = """
S -> "a" A "d" | "b" B "d" | "a" B "e" | "b" A "e"
A -> "c" | "(" A ")"
B -> "c" | "[" B "]"
"""


def leaves(tree):
    stack, found = [tree], []
    while stack:
        node = stack.pop()
        found += [node.label] if node.is_letter else []
        stack += reversed(node.children)
    return "".join(found)


def follows(tree, rules):
    """Whether each node's children spell one of its rule's bodies."""
    if tree.is_letter:
        return True
    body = "".join(child.label for child in tree.children)
    return body in rules[tree.label] and all(follows(child, rules) for child in tree.children)


@pytest.mark.parametrize(
    ("text", "size", "verdict"),
    [
        ('S -> "(" S ")" S | ε', 4, True),
        (LR_BUT_NOT_LALR, 5, True),
        ('S -> A A\nA -> "a" A | "a" "a" A | ε', 4, True),
        ('S -> "(" S ")" | W\nW -> W W2 | ε\nW2 -> " " | " " " "', 4, True),
        ('S -> "a" S "a" | "b" S "b" | ε', 4, None),
        (PAIRS, 4, False),
        (DANGLING_ELSE, 9, False),
    ],
)
def test_verdicts(text, size, verdict):
    assert bw.grammar(text).sampler(size, ambiguity="allow").plan.unambiguous is verdict


def test_ambiguity_that_shows_only_in_long_words():
    rules = 'S -> A | B\nA -> "(" A ")" | "x"\nB -> "(" B ")" | L\nL -> {} "x" {}'
    language = bw.grammar(rules.format('"(" ' * 1500, '")" ' * 1500))
    with pytest.warns(bw.AmbiguityWarning):
        language.sampler(3003)


def test_the_modes():
    language = bw.grammar(PAIRS)
    with pytest.warns(bw.AmbiguityWarning, match="'[ab]{3}' has several derivations") as caught:
        language.sampler(6)
    assert caught[0].filename == __file__
    with pytest.warns(bw.AmbiguityWarning, match="counts derivations") as caught:
        assert language.count(6) == 42 * 64
    assert caught[0].filename == __file__
    assert language.count(6, ambiguity="allow") == 42 * 64
    assert language.count(6, ambiguity="correct") == 64
    assert language.count(6, {"a": 2}, ambiguity="correct") == 15
    with pytest.raises(bw.InputError, match="ambiguous"):
        language.sampler(6, ambiguity="error")


def test_correct_is_uniform_at_size_6():
    drawn = bw.grammar(PAIRS).sampler(6, ambiguity="correct").sample(640, seed=1)
    brute.assert_uniform(drawn, list(brute.strings("ab", 6)))


def test_correct_removes_a_bias_that_allow_leaves(every_sampler):
    language, wanted = bw.grammar(brute.as_bnf(LOPSIDED)), brute.words(LOPSIDED, 7)
    ways = {word: n for (word, _), n in brute.derivations(LOPSIDED, 7).items() if len(word) == 7}
    biased = language.sampler(7, ambiguity="allow").sample(3000, seed=1)
    assert (
        brute.p_value(biased, dict.fromkeys(wanted, 1)) < brute.LEVEL < brute.p_value(biased, ways)
    )
    for sampler in every_sampler(language, 7, ambiguity="correct"):
        drawn = sampler.sample(100 * len(wanted), seed=1)
        brute.assert_uniform(drawn, wanted)
        assert sampler.sample(5, seed=1) == drawn[:5]


def test_correct_on_words_with_thousands_of_derivations():
    sampler = bw.grammar('S -> ε | S S "b" | "b" S | "b"').sampler(7, ambiguity="correct")
    assert sampler.sample(20, seed=1) == ["b" * 7] * 20
    assert sampler.stats.trials > 20 * 1000


def test_correct_is_refused_where_it_would_take_too_long():
    with pytest.raises(bw.LimitError, match="correcting ambiguity would take"):
        bw.grammar(PAIRS).sampler(40, ambiguity="correct")


@pytest.mark.parametrize(
    "rules",
    [
        {"S": ["SS", "(S)", ""]},
        {"S": ["T", "aSb"], "T": ["U", "c"], "U": ["S", "TU", ""], "V": ["V"], "W": ["w"]},
        {"S": ["Sa", "Sb", "S", ""]},
        {"S": ["(S)", "TT"], "T": ["aT", "aaT", "Ub"], "U": ["Uc", ""]},
    ],
    ids=["empty cycle", "unit cycle and useless rules", "left recursion", "regular part"],
)
def test_awkward_grammars_and_their_trees(rules):
    sampler = bw.grammar(brute.as_bnf(rules)).sampler(6, ambiguity="correct")
    wanted = brute.words(rules, 6)
    words = sampler.sample(30 * len(wanted), seed=1)
    brute.assert_uniform(words, wanted)
    for tree, word in zip(sampler.trees(40, seed=1), words, strict=False):
        assert leaves(tree) == word and tree.label == "S" and follows(tree, rules)


def test_trees_hold_the_targeted_uses_of_a_rule(rna):
    for tree in rna.sampler(30, {"rule:pair": 7}).trees(5, seed=1):
        assert str(tree).count("(pair ") == 7


def test_a_regex_has_no_trees():
    with pytest.raises(bw.InputError, match="no derivation trees"):
        bw.regex("a").sampler().trees()
