"""`ppx completion`, and the answers to the shell's questions."""

from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from ppx.cli.parser import build, flags_of
from ppx.errors import PpxError
from ppx.registry import GROUPS, KINDS, entries
from ppx.registry.plugins import load_plugin_file
from ppx.runner.config.schema import config_settings
from ppx.runner.locations import packaged, studies

_BASH = r"""_ppx() {
    local line=${COMP_LINE:0:COMP_POINT} IFS=$'\n'
    COMPREPLY=($(ppx --complete "$line" 2>/dev/null))
    [[ ${COMPREPLY[0]} == *[=.] ]] && compopt -o nospace
}
complete -o default -F _ppx ppx"""

_ZSH = r"""_ppx() {
    local -a found
    found=(${(f)"$(ppx --complete "${(j: :)words[1,CURRENT]}" 2>/dev/null)"})
    (( $#found )) || { _files; return }
    compset -P '*='
    compadd -S '' -- ${(M)found:#*[=.]}
    compadd -- ${found:#*[=.]}
}
compdef _ppx ppx"""

Catalogue = dict[str, dict[str, list[str]]]
"""The settings of each option of each kind."""


def main(args: Namespace) -> int:
    print(_BASH if args.shell == "bash" else _ZSH)
    return 0


def complete(words: Sequence[str]) -> int:
    """Print what may end the line. After `=`, only the part behind it: shells cut words there."""
    line = words[0] if words else ""
    typed = [*line.split()[1:], *[""] * line.endswith(" ")] or [""]
    with suppress(PpxError):
        for candidate in candidates(typed[:-1], typed[-1]):
            print(candidate.partition("=")[2] if "=" in typed[-1] else candidate)
    return 0


def candidates(before: Sequence[str], word: str) -> list[str]:
    """The whole words that start with `word`. None leaves the shell to offer files."""
    commands = build()[1]
    if not before or before[0] not in commands:
        known = [] if before else list(commands)
    elif word.startswith("-"):
        known = flags_of(commands[before[0]])
    elif before[-1].startswith("--") and before[-1] not in ("--json", "--resume", "--multirun"):
        known = []
    elif before[0] == "list":
        names = [name for options in _catalogue(before).values() for name in options]
        known = ["study", *KINDS, *(names if word else ())]
    elif before[0] in ("run", "compare"):
        known = [*studies(), *_overrides(before, word)]
    else:
        known = ["bash", "zsh"] if before[0] == "completion" else []
    return sorted({each for each in known if each.startswith(word)})


def _overrides(before: Sequence[str], word: str) -> list[str]:
    catalogue = {kind: own for kind, own in _catalogue(before).items() if own}
    group = word.partition("=")[0].partition(".")[0]
    if "=" in word:
        head = word[: max(word.rfind(mark) for mark in "=,[") + 1]
        return [head + name for name in catalogue.get(word.partition("=")[0], ())]
    if "." not in word:
        return [f"{kind}=" for kind in (*catalogue, "seed", "figures")]
    chosen = [
        name
        for each in before
        if each.startswith(f"{group}=")
        for name in each.partition("=")[2].strip("[]").split(",")
    ]
    options = catalogue.get(group, {})
    return [f"{group}.{key}=" for name in chosen or options for key in options.get(name, ())]


def _catalogue(before: Sequence[str]) -> Catalogue:
    for flag, file in pairwise(before):
        if flag == "--plugin":
            load_plugin_file(file)
    found = {g: {n: list(config_settings(e)) for n, e in entries(g).items()} for g in GROUPS}
    found["index"]["auto"], found["preprocess"]["none"] = [], []
    for path in packaged("conf").glob("*/*.yaml"):
        found.setdefault(path.parent.name, {}).setdefault(path.stem, [])
    return found
