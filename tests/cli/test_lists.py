"""A repeated flag must not silently keep only its last value."""

import json

import pandas as pd
import pytest


def test_rates_can_be_repeated(cli):
    def minutes(*rates):
        run = cli("availability", *rates, "--repair-rate", 579, "--need", 2, "--json")
        return json.loads(run.out)["unavailability_minutes"]

    assert minutes("--rates", "0.6,0.6", "--rates", "0.6") == pytest.approx(
        minutes("--rates", "0.6,0.6,0.6")
    )


def test_missing_years_can_be_repeated_and_inventories_cannot(cli, tmp_path):
    (log := tmp_path / "log.csv").write_text("line,start\nA,2016-03-01\nA,2019-03-01\n")
    cli("check", log, "--missing-years", 2017, "--missing-years", 2018, "--out", tmp_path)
    assert pd.read_csv(tmp_path / "counts.csv")["years"].item() == 2
    assert "--lines takes one" in cli("check", log, "--lines", log, "--lines", log).err
