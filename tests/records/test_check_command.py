import pandas as pd
import pytest

import bayes_outage as bo

LOG = """Circuit ID,Off,Hrs,Art
007,01/02/2019 10:00,2,F
007,01/02/2019 15:00,2,F
=NA,03/02/2019 10:00,0,F
=NA,04/02/2019 10:00,2,P
"""
OPTIONS = [
    *("--column", "start=Off", "--column", "duration_hours=Hrs", "--column", "log.type=Art"),
    *("--code", "forced=F", "--code", "planned=P", "--dayfirst"),
]


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "log.csv"


def test_check_accounts_for_every_row(cli, log, tmp_path):
    run = cli("check", log, *OPTIONS, "--out", out := tmp_path / "out")
    assert run.status == 0
    assert run.out.startswith("2 lines and 1 outage, 2019-01-01 to 2019-12-31.")
    rows = pd.read_csv(out / "check_rows.csv").set_index("row")["status"].to_dict()
    assert rows == {2: "kept", 3: "same_day", 4: "momentary", 5: "planned"}
    assert pd.read_csv(out / "check_rules.csv")["rows"].sum() == 4
    assert (out / "counts.csv").read_text().startswith("line,outages,years\n")
    again = bo.read_records(out / "counts.csv", lines=out / "check_lines.csv")
    assert again.totals().to_numpy().tolist() == [["007", 1, 1], ["=NA", 0, 1]]


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        (["--include-planned"], "2 outages"),
        (["--include-same-day", "--min-duration-minutes", "0"], "3 outages"),
        (["--from", "2019-02-01", "--to", "2019-02-01"], "2019-02-01 to 2019-02-01"),
        (["--from", "2017-01-01", "--missing-years", "2018"], "without 2018"),
    ],
)
def test_options_reach_the_reader(cli, log, options, sentence):
    assert sentence in cli("check", log, *OPTIONS, *options).out.splitlines()[0]


def test_options_add_to_a_column_map_and_wildcards_expand(cli, log, tmp_path):
    (tmp_path / "map.toml").write_text('[log]\nstart = "Wrong"\n[codes]\nforced = "X"\n')
    run = cli("check", tmp_path / "l*.csv", *OPTIONS, "--column-map", tmp_path / "map.toml")
    assert run.status == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (OPTIONS[:-1], "log.csv, row 2, column 'Off'"),
        ([*OPTIONS, "--column", "line"], "equals sign"),
        ([*OPTIONS, "--missing-years", "some"], "2017,2018 or none"),
    ],
)
def test_bad_input_writes_nothing(cli, log, tmp_path, options, message):
    run = cli("check", log, *options, "--out", tmp_path / "out")
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert not (tmp_path / "out").exists()


def test_an_input_is_never_overwritten(cli, tmp_path):
    (counts := tmp_path / "counts.csv").write_text(text := "line,2019\nA,1\n")
    assert cli("check", counts, "--out", tmp_path).status == 2
    assert counts.read_text() == text
    assert cli("check", counts, "--out", tmp_path / "out").status == 0


def test_a_district_of_two_words_reads_back_as_one(cli, tmp_path):
    rows = "A,1,2,North Coast\nB,1,2,North\nC,0,2,Coast\n"
    (tmp_path / "in.csv").write_text(f"line,outages,years,district\n{rows}")
    cli("check", tmp_path / "in.csv", "--out", tmp_path)
    assert bo.read_lines(tmp_path / "check_lines.csv").loc["A", "districts"] == ("North Coast",)
