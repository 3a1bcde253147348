import h5py
import numpy as np
import pytest

import bayes_outage as bo
from bayes_outage.export.pras import FAILURE, REPAIR, step_probabilities


def system(path, length=1, unit="h"):
    """The parts of a PRAS file that concern lines, laid out as its specification says."""
    with h5py.File(path, "w") as file:
        file.attrs.update(timestep_count=4, timestep_length=length, timestep_unit=np.bytes_(unit))
        fields = [(name, "S128") for name in ("name", "category", "region_from", "region_to")]
        file["lines/_core"] = np.array([(n, "AC", "1", "2") for n in ("B", "other", "A")], fields)
        file[f"lines/{FAILURE}"], file[f"lines/{REPAIR}"] = np.zeros((4, 3)), np.ones((4, 3))
    return path


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: found.update({name: item[...]} if hasattr(item, "shape") else {})
        )
        return found, dict(file.attrs)


@pytest.fixture
def export(fit_of, tmp_path):
    def run(template, **options):
        fit = fit_of({"A": 2, "B": 0.5})
        options = {"repair_hours": {"A": 30, "B": 0.25}, "scenarios": 1} | options
        return bo.export_rates(fit, tmp_path / "out", format="pras", template=template, **options)

    return run


@pytest.mark.parametrize(
    ("length", "unit", "step_hours"),
    [(1, "h", 1), (5, "min", 1 / 12), (900, "sec", 0.25), (2, "d", 48)],
)
def test_unavailability_is_kept_for_any_step(export, tmp_path, length, unit, step_hours):
    result = export(system(tmp_path / "s.pras", length, unit))
    found, _ = datasets(result.path)
    failure, repair = found[f"lines/{FAILURE}"], found[f"lines/{REPAIR}"]
    np.testing.assert_allclose(failure / (failure + repair), [[0.125 / 8760.125, 0, 60 / 8820]] * 4)
    np.testing.assert_allclose(step_hours / repair[0], np.maximum([0.25, 0, 30], step_hours))
    assert ("fewer and longer" in " ".join(result.notes)) == (step_hours > 0.25)
    assert "PRAS itself was not run" in " ".join(result.notes)


def test_probabilities_stay_probabilities():
    rates, hours = np.meshgrid(np.geomspace(1e-6, 1e6, 13), np.geomspace(1e-3, 1e5, 9))
    failure, repair = step_probabilities(rates, hours, 24)
    assert max(failure.max(), repair.max()) <= 1
    np.testing.assert_allclose(failure / repair, rates * hours / 8760)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda file: file.pop("lines"), "has no lines"),
        (lambda file: file.attrs.pop("timestep_unit"), "not a PRAS"),
        (lambda file: file.attrs.create("timestep_unit", "week"), "time step of 1 'week'"),
        (lambda file: file.attrs.create("timestep_count", 9), "9 steps by 3 lines"),
    ],
)
def test_bad_templates(export, tmp_path, spoil, message):
    with h5py.File(system(tmp_path / "s.pras"), "r+") as file:
        spoil(file)
    with pytest.raises(bo.InputError, match=message):
        export(tmp_path / "s.pras")
    assert not (tmp_path / "out").exists()


def test_data_linked_from_another_file_is_not_written_through(export, tmp_path):
    shared = system(tmp_path / "shared.pras")
    with h5py.File(system(tmp_path / "s.pras"), "r+") as file:
        del file["lines"]
        file["lines"] = h5py.ExternalLink(str(shared), "lines")
    with pytest.raises(bo.InputError, match="stored in the file itself"):
        export(tmp_path / "s.pras")


def test_not_hdf5(export, tmp_path):
    (tmp_path / "s.pras").write_text("line,rate")
    with pytest.raises(bo.InputError, match="not a PRAS"):
        export(tmp_path / "s.pras")


def test_the_real_file_changes_only_there(data, export):
    template = data / "pras" / "rts.pras"
    result = export(template, mapping={"A": "AB2", "B": "CB-1"})
    (old, old_attributes), (new, new_attributes) = datasets(template), datasets(result.path)
    assert new_attributes == old_attributes
    assert {n: (a.dtype, a.shape) for n, a in new.items()} == {
        n: (a.dtype, a.shape) for n, a in old.items()
    }
    changed = {name: new[name] != old[name] for name in old if (new[name] != old[name]).any()}
    assert set(changed) == {f"lines/{FAILURE}", f"lines/{REPAIR}"}
    assert (changed[f"lines/{FAILURE}"] == [0, 1, 0, 0, 0, 1]).all()
    assert "never fail in the template: 4" in " ".join(result.notes)
