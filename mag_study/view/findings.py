"""Prose with computed numbers, and the findings that feed the ledger and the errata."""

from collections.abc import Iterable
from inspect import cleandoc
from typing import Any

from IPython.display import display

from mag_study.errors import InputError
from mag_study.notes import KEY, label_of

STATUSES = ("reproduced", "differs", "reconstructed", "simulated")
OUTCOMES = {True: "Holds", False: "Does not hold", None: "Holds in part"}


def publish(markdown: str, **note: Any) -> None:
    """Display Markdown with a note for the run."""
    display({"text/markdown": markdown}, raw=True, metadata={KEY: note} if note else {})


def say(markdown: str) -> None:
    """Display prose. Write it as an f-string, so that the code supplies the numbers."""
    publish(cleandoc(markdown))


def record(ids: str | Iterable[str], status: str, evidence: str) -> None:
    """Enter figures or tables in the ledger. ``evidence`` is plain text with its numbers."""
    if status not in STATUSES:
        raise InputError(f"The status {status!r} is not one of {', '.join(STATUSES)}.")
    ids = [ids] if isinstance(ids, str) else list(ids)
    evidence = " ".join(evidence.split())
    text = f"*{', '.join(map(label_of, ids))}: {status}.* {evidence}"
    publish(text, kind="record", ids=ids, status=status, evidence=evidence)


def verdict(claim: str, holds: bool | list[bool] | None, evidence: str) -> None:
    """Judge a paper's claim. ``holds`` is a computed truth, one for each part, or None: in part."""
    if isinstance(holds, list):
        holds = all(holds) or (None if any(holds) else False)
    outcome = OUTCOMES[None if holds is None else bool(holds)]
    claim, evidence = " ".join(claim.split()), " ".join(evidence.split())
    text = f"> *Claim:* {claim}\n>\n> **{outcome}.** {evidence}"
    publish(text, kind="verdict", claim=claim, outcome=outcome, evidence=evidence)


def erratum(place: str, printed: str, correct: str, evidence: str) -> None:
    """Report a fault in the print at ``place``, such as "Eq. 1-37". All four are Markdown."""
    texts = {"place": place, "printed": printed, "correct": correct, "evidence": evidence}
    texts = {name: " ".join(text.split()) for name, text in texts.items()}
    text = "> **Erratum, {place}.** As printed in our copy: {printed}. Read: {correct}. {evidence}"
    publish(text.format(**texts), kind="erratum", **texts)


def headline(text: str) -> None:
    """State a chapter's main result in plain text, for the command line and the front page."""
    text = " ".join(text.split())
    publish(f"**{text}**", kind="headline", text=text)
