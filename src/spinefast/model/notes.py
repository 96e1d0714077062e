"""Warnings that code can tell apart without reading them."""

import enum


class About(enum.Enum):
    """What a note is about."""

    NO_SPINE = enum.auto()  # no tree was found that keeps the rules, whatever is hardened
    OVER_BUDGET = enum.auto()  # a plan meets the targets, and costs more than the budget
    LINK_AVAILABILITY = enum.auto()  # an assumption that says where the links' availabilities come from
    NODE_AVAILABILITY = enum.auto()


class Note(str):
    """A warning with a kind. To a user, and in a saved file, it is plain text."""

    about: About | None

    def __new__(cls, words: str, about: About | None = None) -> "Note":
        note = super().__new__(cls, words)
        note.about = about
        return note


def is_about(warning: str, about: About) -> bool:
    """Say whether a warning is a note of this kind."""
    return isinstance(warning, Note) and warning.about is about
