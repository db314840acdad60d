"""A report as JUnit XML, which CI servers show."""

from __future__ import annotations

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from liftgen.atomic import replacing
from liftgen.verify.report import Check, Report

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_junit(report: Report, folder: Path, target: Path) -> None:
    """`folder` is the design's, from which the paths of a failure start."""
    statuses, document = [check.status for check in report.checks], report.as_json()
    counts = {
        "tests": len(statuses),
        "failures": statuses.count("failed"),
        "errors": 0,
        "skipped": statuses.count("not run") + statuses.count("unproven"),
    }
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", {k: str(n) for k, n in counts.items()}, name=report.name)
    tools = dict.fromkeys(tool for check in report.checks for tool in check.tools)
    properties = SubElement(suite, "properties")
    for name, value in (
        *((key, document[key]) for key in ("fingerprint", "seed", "liftgen")),
        ("tools", "; ".join(tools)),
        *((f"sha256 {path}", digest) for path, digest in report.files.items()),
    ):
        SubElement(properties, "property", name=name, value=str(value))
    for check in report.checks:
        case = SubElement(suite, "testcase", classname=report.name, name=check.name)
        if check.status == "failed":
            lines = [*report.failure_lines(check, folder), f"seed:      {report.seed}"]
            SubElement(case, "failure", message=check.detail).text = "\n".join(lines)
        elif check.status != "passed":
            SubElement(case, "skipped", message=f"{check.status}: {check.detail}")
        SubElement(case, "system-out").text = "\n".join(_output(check))
    ElementTree.indent(root)
    text = ElementTree.tostring(root, "unicode")
    with replacing(target) as file:
        file.write(b'<?xml version="1.0" encoding="utf-8"?>\n')
        file.write(_NOT_IN_XML.sub("?", f"{text}\n").encode())


def _output(check: Check) -> list[str]:
    signals = [
        "{direction}, {signal}: reached {reached} of {proven}, {share:.1%}".format(**row)
        for row in check.figures.get("signals", ())
    ]
    return [check.detail, *(f"tool: {tool}" for tool in check.tools), *signals]
