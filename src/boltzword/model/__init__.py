"""Languages as automata and grammars, with their normal forms and their analysis."""
