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
