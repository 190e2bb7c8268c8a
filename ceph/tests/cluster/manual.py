"""The commands and settings of docs/ceph.md, so that the tests run them as they are written."""

import re
from pathlib import Path

TEXT = (Path(__file__).parents[3] / "docs" / "ceph.md").read_text()


def osd_commands():
    """The `ceph osd` commands that start a line. Together they make the manual's pools."""
    return re.findall(r"^ceph osd (?:.*\\\n)*.*", TEXT, re.MULTILINE)


def block(heading, language):
    """The first block of code in this language that follows the heading."""
    return re.search(rf"# {heading}\n.*?```{language}\n(.*?)```", TEXT, re.DOTALL)[1]
