"""The command that repeats one call of a study."""

import shlex


def replay_command(
    method: str, scenario: str, replicate: int, h0: int, study: str, seed: int
) -> str:
    """Return the shell command that repeats one method's call on one replicate.

    Examples
    --------
    >>> replay_command("tuned(tau=1)", "walk_3f", 7, 2, "my.yaml", 0)
    "tfm replay 'tuned(tau=1)' walk_3f 7 --h0 2 --study my.yaml --seed 0"
    """
    call = [method, scenario, str(replicate)]
    options = ["--h0", str(h0), "--study", study, "--seed", str(seed)]
    # Only after "--" is a name that begins with a hyphen not taken for an option.
    words = [*options, "--", *call] if method.startswith("-") else [*call, *options]
    return shlex.join(["tfm", "replay", *words])
