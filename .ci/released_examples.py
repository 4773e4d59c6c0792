"""Run the `console` examples of a released manual, in its folder, with the knorm on the path."""

import re
import subprocess
import sys
from pathlib import Path


def without_wording(output: str) -> str:
    """A message may be bettered, so only the kind of each failure counts."""
    output = re.sub(r"(?m)^(error: \w+):.*$", r"\1", output)
    output = re.sub(r"(?m)^ *context:.*\n(?: {10,}.*\n)*", "", output)
    return re.sub(r'"message":"(\\.|[^"])*"', "", output)


def agrees(printed: str, shown: str) -> bool:
    """A query that ran into a limit may since have been proved endless."""
    proved = re.sub(r"(?m)^error: (fuel|memory|timeout):", "error: diverges:", shown)
    return without_wording(printed) in (without_wording(shown), without_wording(proved))


def main(release: Path) -> int:
    passed = failed = 0
    for page in [release / "README.md", *sorted(release.glob("docs/*.md"))]:
        for block in re.findall(r"(?ms)^```console\n(.*?)^```$", page.read_text()):
            for example in re.split(r"(?m)^\$ ", block)[1:]:
                command, shown = re.split(r"(?<!\\)\n", example, maxsplit=1)
                run = subprocess.run(
                    command, shell=True, cwd=release, capture_output=True, text=True, check=False
                )
                if agrees(run.stdout, shown) and (shown or run.returncode == 0):
                    passed += 1
                else:
                    failed += 1
                    print(f"{page.name}: $ {command}\nshowed:\n{shown}")
                    print(f"prints:\n{run.stdout}{run.stderr}")
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0 or passed == 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
