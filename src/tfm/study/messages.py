"""What a run says as it starts and as it ends."""

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tfm.errors import InputError
from tfm.study.plan import ERRORS, Plan, make_plan


def plan_or_exit(config: Mapping[str, Any], main_process: bool) -> Plan:
    try:
        plan = make_plan(config, main_process)
        if main_process:
            plan.stamp()
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
    for warning in plan.resolved.warnings if main_process else ():
        print(f"Warning: {warning}", file=sys.stderr)
    return plan


def opening(plan: Plan) -> str:
    settings = plan.settings
    todo = [block for path, block in plan.blocks.items() if not Path(path).exists()]
    return (
        f"Study {settings.study} ({', '.join(plan.resolved.selected)}), seed {settings.seed}, "
        f"{settings.replicates} replicates: {len(todo)} of {len(plan.blocks)} blocks to compute, "
        f"roughly {sum(block.seconds for block in todo) / 60:.1f} core-minutes."
    )


def closing(plan: Plan, outputs: Sequence[str], tally: str) -> str:
    """A run may have had narrower targets, so only what is as new as the results is named."""
    if not Path(ERRORS).exists():
        return ""
    since = Path(ERRORS).stat().st_mtime
    paths = [Path(output) for output in outputs]
    timeless = {f"{name}_bounds" for name in plan.bounds}  # these do not read the results
    fresh = [p for p in paths if p.exists() and (p.stat().st_mtime >= since or p.stem in timeless)]
    lines = json.loads(Path(tally).read_text("utf-8"))["headline"] if Path(tally) in fresh else []
    tables = [str(path) for path in fresh if path.parent == Path("results")]
    lines.append(f"Results: {', '.join(tables)}")
    if names := dict.fromkeys(path.stem for path in fresh if path.parent == Path("figures")):
        lines.append(f"Figures and tables in figures/: {', '.join(names)}")
    earlier = {path.stem for path in Path("figures").glob("*.png") if path not in paths}
    if earlier:
        lines.append(f"Also in figures/, but not from these results: {', '.join(sorted(earlier))}")
    return "\n".join(["", *lines])
