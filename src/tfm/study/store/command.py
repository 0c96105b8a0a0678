"""The command that repeats one call of a study."""

import shlex


def replay_command(
    method: str, scenario: str, replicate: int, h0: int, study: str, seed: int
) -> str:
    call = [method, scenario, str(replicate)]
    options = ["--h0", str(h0), "--study", study, "--seed", str(seed)]
    words = [*options, "--", *call] if method.startswith("-") else [*call, *options]
    return shlex.join(["tfm", "replay", *words])
