"""The verdicts on claims, in the chapter's conclusion."""

from epiproof._views.check.chapter.summary import verdicts

__all__ = ["verdicts"]
