"""Phases II and III: engines that draw derivations of a tuned system inside a window."""
