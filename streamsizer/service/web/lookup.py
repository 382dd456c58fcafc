"""Finding streams for a request."""

from typing import get_args

from fastapi import HTTPException

from streamsizer.service.account import Account
from streamsizer.service.ledger import Ledger
from streamsizer.stream.document import Result, Status

STATES = (*get_args(Status), "silent")


def account(ledger: Ledger, name: str) -> Account:
    if name not in ledger.accounts:
        raise HTTPException(404, "There is no such stream.")
    return ledger.accounts[name]


def search(ledger: Ledger, text: str, state: str, offset: int, limit: int) -> tuple[int, list[Result]]:
    """How many streams match, and one page of them. Only that page is described, so many streams cost little."""
    text, accounts = text.strip().lower(), ledger.accounts
    names = sorted(name for name in accounts if text in name.lower())
    if state:
        names = [
            n for n in names if (accounts[n].silent if state == "silent" else accounts[n].stream.now.status == state)
        ]
    return len(names), [accounts[name].describe() for name in names[offset : offset + limit]]
