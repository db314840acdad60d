"""What report.html adds to a build: python benchmarks/report.py

It prints a Markdown table of CPU seconds, each the best of three fresh processes. The report's
share includes the search for reached ranges, which the build's summary uses too.
"""

import json
import os
import subprocess
import sys
import tempfile
import time

IMAGE = {"bits": 8, "signed": False, "image": (1920, 1080), "levels": 3}
DESIGNS = {
    "haar": ("haar", {}),
    "db4": ("db4", {"bits": 12}),
    "db20": ("db20", {}),
    "jpeg2000-53, 1920x1080, 3 levels": ("jpeg2000-53", IMAGE),
    "jpeg2000-97, 1920x1080, 3 levels": ("jpeg2000-97", IMAGE),
}


def seconds(title):
    """Of the whole build, and of the report within it."""
    import liftgen
    from liftgen.report import facts, page

    spent = []

    def timed(function):
        def call(*arguments):
            start = time.process_time()
            result = function(*arguments)
            spent.append(time.process_time() - start)
            return result

        return call

    facts.facts_of, page.page = timed(facts.facts_of), timed(page.page)
    bank, options = DESIGNS[title]
    with tempfile.TemporaryDirectory() as folder:
        liftgen.build(bank, folder, **options)
    assert len(spent) == 2
    return time.process_time(), sum(spent)


def main():
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    print("| Design | Whole build, s | The report, s |\n|---|--:|--:|")
    for title in DESIGNS:
        command = [sys.executable, __file__, title]
        runs = [json.loads(subprocess.check_output(command, env=environment)) for _ in range(3)]
        whole, report = map(min, zip(*runs, strict=True))
        print(f"| {title} | {whole:.2f} | {report:.2f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(seconds(sys.argv[1])))
    else:
        main()
