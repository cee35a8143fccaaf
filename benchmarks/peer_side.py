"""Runs one peer in the peers' environment. It reads a JSON line of arguments and reports its
set-up; then for each seed that it reads, it reports the seconds of a run and its outputs."""

import importlib
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def usainboltz(low, high, words, dots=None):
    """Motzkin trees with the sizes of Motzkin words: a leaf has none, and a binary node two."""
    from usainboltz import Atom, Epsilon, Generator, Grammar, Marker, RuleName, generator

    z, dot, tree = Atom(), Marker("dot"), RuleName()
    unary = z * tree if dots is None else z * dot * tree
    grammar = Grammar({tree: Epsilon() + unary + z * z * tree * tree})
    source, window = Generator(grammar, tree, singular=True), {z: (low, high)}
    window |= {} if dots is None else {dot: (dots, dots)}

    def spelled(term):
        letters, stack = [], [term]
        while stack:
            node = stack.pop()
            if isinstance(node, str):
                letters.append(node if node != "epsilon" else "")
            elif isinstance(node, tuple):
                inner = [part for part in node if isinstance(part, tuple) or part == "epsilon"]
                stack += [inner[0], "."] if len(inner) == 1 else [inner[1], ")", inner[0], "("]
        return "".join(letters)

    def run(seed):
        generator.rng_seed(seed)
        return [source.sample(window) for _ in range(words)]

    return run, lambda results: [spelled(result.obj) for result in results]


def paganini(rules, shares):
    """A rule is (head, size, key or None, child or None). The outputs are the keys' weights."""
    from paganini import Method, Specification, Variable

    def run(seed):
        specification, z = Specification(), Variable()
        marks = {key: Variable(share) for key, share in shares.items()}
        states, sums = {head: Variable() for head, *_ in rules}, {}
        for head, size, key, child in rules:
            term = z**size
            term = term * marks[key] if key in marks else term
            term = term if child is None else term * states[child]
            sums[head] = sums[head] + term if head in sums else term
        for head, total in sums.items():
            specification.add(states[head], total)
        specification.run_singular_tuner(z, method=Method.FORCE)
        return [{key: float(mark.value) for key, mark in marks.items()}]

    return run, list


def automata_lib(size, words):
    from automata.fa.dfa import DFA

    dfa = DFA.from_substring(set("ACGT"), "GAATTC", contains=False)
    dfa.random_word(size)
    return lambda seed: [dfa.random_word(size, seed=1000 * seed + i) for i in range(words)], list


def grammarinator(path, tokens, words):
    """It has no target size. Loops are made likely, so that documents run up to the limit."""
    from grammarinator.runtime import DefaultModel, RuleSize, simple_space_serializer

    folder = tempfile.mkdtemp()
    tool = Path(sys.executable).with_name("grammarinator-process")
    subprocess.run([tool, path, "-o", folder, "-q"], check=True)
    sys.path.insert(0, folder)
    made = importlib.import_module("jsonGenerator").jsonGenerator

    class Bushy(DefaultModel):
        def choice(self, node, index, weights):
            if node.name == "value" and node.parent.name == "document":
                return 1
            return super().choice(node, index, weights)

        def quantify(self, node, index, count, start, stop, prob=0.5):
            is_top = node.name == "array" and node.parent.parent.name == "document"
            return is_top or random.random() < prob

    def document():
        limit = RuleSize(depth=30, tokens=tokens)
        return simple_space_serializer(made(model=Bushy(), limit=limit).document())

    def run(seed):
        random.seed(seed)
        return [document() for _ in range(words)]

    return run, list


def exrex(pattern, words):
    import exrex

    def run(seed):
        random.seed(seed)
        return [exrex.getone(pattern) for _ in range(words)]

    return run, list


def dnachisel(words, sites, size=None, gc=None, run_limit=None, protein=None, like=None):
    """It starts from a random sequence that suits the request, and patches it."""
    import dnachisel as dc
    import numpy as np

    def start():
        if protein:
            return dc.reverse_translate(protein, randomize_codons=True)
        if like:
            return "".join(random.sample(like, len(like)))
        return dc.random_dna_sequence(size, gc_share=gc[0] / size)

    def solved():
        sequence = start()
        constraints = [dc.AvoidPattern(site) for site in sites]
        constraints += [dc.AvoidPattern(f"{run_limit + 1}x{b}") for b in "AC" if run_limit]
        constraints += [dc.EnforceTranslation(translation=protein)] if protein else []
        if gc:
            low, high = (
                (end + give) / len(sequence) for end, give in zip(gc, (-0.1, 0.1), strict=True)
            )
            constraints.append(dc.EnforceGCContent(mini=low, maxi=high))
        problem = dc.DnaOptimizationProblem(sequence, constraints, logger=None)
        try:
            problem.resolve_constraints()
        except dc.NoSolutionError:
            return None
        return problem.sequence

    def run(seed):
        random.seed(seed)
        np.random.seed(seed)
        return [solved() for _ in range(words)]

    return run, list


def main():
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    name, packages = (
        sys.argv[1],
        {"automata_lib": "automata.fa.dfa", "grammarinator": "grammarinator.runtime"},
    )
    importlib.import_module(packages.get(name, name))
    arguments, began = json.loads(input()), time.perf_counter()
    run, shown = globals()[name](**arguments)
    print(time.perf_counter() - began, file=replies)
    for line in sys.stdin:
        began = time.perf_counter()
        outputs = run(int(line))
        spent = time.perf_counter() - began
        print(json.dumps([spent, shown(outputs)]), file=replies)


if __name__ == "__main__":
    main()
