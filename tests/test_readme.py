"""Every command and every line of Python in the README is run, in order."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text("utf-8")
# test_install.py runs these, apart from `make test`, which is what runs the tests.
SETUP = ["make demo", "make test", "pip install .", "bayes-outage demo"]


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", README, re.MULTILINE | re.DOTALL)


COMMANDS = [
    shlex.split(line, comments=True) for block in blocks("sh") for line in block.splitlines()
]
WALKTHROUGH = COMMANDS[len(SETUP) :]


def test_no_command_escapes_these_tests():
    assert [" ".join(words) for words in COMMANDS[: len(SETUP)]] == SETUP
    assert {words[0] for words in WALKTHROUGH} == {"bayes-outage"}
    assert README.count("```") == 2 * len(blocks("sh") + blocks("python") + blocks("csv"))


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text("utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.slow
@pytest.mark.sampling
def test_from_the_bpa_log_to_a_report_and_simulator_files(data, tmp_path):
    for name in ("bpa_2016_2020/outages.csv", "bpa_2016_2020/lines.csv", "rts_gmlc/branch.csv"):
        shutil.copy(data / name, tmp_path)
    shutil.copy(data / "bpa_1999/line_interruptions.csv", tmp_path)
    (tmp_path / "names.csv").write_text(blocks("csv")[0])
    script = Path(sys.executable).with_name("bayes-outage")
    python = [[sys.executable, "-c", code] for code in blocks("python")]
    environment = os.environ | {"MPLBACKEND": "Agg"}
    for command in [*([script, *words[1:]] for words in WALKTHROUGH), *python]:
        run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert (run.returncode, run.stderr) == (0, ""), command

    report = (tmp_path / "results/report.html").read_text("utf-8")
    assert all(f'id="result-{name}"' in report for name in ("rank", "increase", "availability"))
    rates = pd.read_csv(tmp_path / "results/rates.csv", index_col="line")["rate_mean"]
    branches = pd.read_csv(tmp_path / "rts/branch.csv", index_col="UID")["Perm OutRate"]
    names = pd.read_csv(tmp_path / "names.csv")
    expected = rates[names["line"]].to_numpy()
    assert branches[names["simulator_line"]].to_numpy() == pytest.approx(expected, rel=1e-4)
