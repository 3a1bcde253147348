import pytest


@pytest.mark.parametrize(
    ("command", "name"),
    [("check", "counts.csv"), ("fit", "rates.csv"), ("rank", "rank_groups.csv")],
)
def test_a_command_never_writes_over_its_input(cli, tmp_path, command, name):
    counts = "line,outages,years\nA,1,2\nB,0,2\n"
    (tmp_path / name).write_text(counts)
    run = cli(command, tmp_path / name, "--out", tmp_path)
    assert run.status == 2
    assert f"could overwrite the input {tmp_path / name}" in run.err
    assert [path.read_text() for path in tmp_path.iterdir()] == [counts]


def test_an_input_under_another_name_may_share_the_folder(cli, tmp_path):
    (tmp_path / "mine.csv").write_text("line,outages,years\nA,1,2\nB,0,2\n")
    assert cli("check", tmp_path / "mine.csv", "--out", tmp_path).status == 0


def test_wildcards_and_repair_tables_are_inputs_too(cli, tmp_path):
    for name in ("counts.csv", "availability_lines.csv"):
        (tmp_path / name).write_text("line,outages,years,repair_hours\nA,1,2,5\n")
    assert "could overwrite" in cli("check", tmp_path / "c*.csv", "--out", tmp_path).err
    repairs = ["--repair-hours", tmp_path / "availability_lines.csv"]
    assert "could overwrite" in cli("availability", tmp_path, *repairs).err


def test_a_file_as_the_output_is_refused_before_any_reading(cli, tmp_path):
    assert "--out takes a folder" in cli("fit", "absent.csv", "--out", tmp_path / "fit.nc").err
