"""`uptake init`: write config.yaml, and say what is left to choose."""

from collections.abc import Sequence
from pathlib import Path

from uptake._errors import UptakeError
from uptake.cli.init import OPEN, config_text
from uptake.ingest.guess.samples import samples_of
from uptake.ingest.guess.tables import guess_tables


def init(paths: Sequence[Path]) -> int:
    target = Path("config.yaml")
    if target.exists() or target.is_symlink():
        raise UptakeError("config.yaml exists already and was left as it is; edit it, or move it away first.")
    samples = samples_of(paths, lambda reason: print(f"Left out: {reason}"))
    guesses = guess_tables(samples)
    for sample in samples:
        if all(guess.sample is not sample for guess in guesses.values()):
            print(f"Left out: {sample.path} is none of the tables, or another file fits better.")
    text = config_text(guesses)
    with target.open("x", encoding="utf-8") as stream:
        stream.write(text)
    print(text)
    choices = [(table, key, choice) for table, guess in guesses.items() for key, choice in guess.open.items()]
    if choices:
        print(f"The files leave these choices open. Each is marked {OPEN} in config.yaml:")
        print(*(f"  `{key}` of the {table}: {choice}." for table, key, choice in choices), "", sep="\n")
    print(f"Wrote config.yaml. Next: {'settle those, then ' if choices else ''}uptake check")
    return 0
