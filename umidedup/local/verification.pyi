from umidedup.local.letters import Letters
from umidedup.local.lines import MatchLines
from umidedup.local.parameters import Rules
from umidedup.local.swift import Seeds

def verify(
    streamed: Letters, indexed: Letters, windows: list[Seeds], rules: Rules, lines: MatchLines
) -> None: ...
