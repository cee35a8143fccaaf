"""The one numeric form of a language: flat arrays of rules, each with a vector of features."""
