import numpy as np
import pytest

from fracnb.display import figure_data
from fracnb.display.paper_figures import convergence
from fracnb.display.plots import draw, panels, show

X = np.linspace(1, 2, 5)


@pytest.fixture
def save(tmp_path, monkeypatch):
    def save(folder, y, name="curve", **options):
        monkeypatch.setenv(figure_data.FOLDER_VARIABLE, str(tmp_path / folder))
        show(draw(X[: len(y)], {"a, b": y}, "x", "y", **options), name)
        return tmp_path / folder

    return save


@pytest.mark.parametrize(
    ("y", "rough", "status"),
    [
        (X + 1e-13, False, 0),
        (X + np.array([0, 0, 1e-5, 0, 0]), False, 1),
        (X * np.nan, False, 1),
        (X[:-1], False, 1),
        (X * 5, True, 0),
        (X * 100, True, 1),
        (X * np.nan, True, 1),
    ],
)
def test_rounding_passes_and_a_change_does_not(save, y, rough, status):
    assert figure_data.main(save("new", y, rough=rough), save("old", X, rough=rough)) == status


def test_a_slope_line_does_not_magnify_rounding_error(tmp_path, monkeypatch):
    for folder, noise in [("old", 0), ("new", 2e-15)]:
        monkeypatch.setenv(figure_data.FOLDER_VARIABLE, str(tmp_path / folder))
        errors = {4: np.array([5e-6, 2e-10]) + noise}
        show(convergence([3, 6], errors, 5, "slope", panels()[0]), "orders")
    assert figure_data.main(tmp_path / "new", tmp_path / "old") == 0


def test_a_missing_figure_is_a_difference_either_way(save):
    found = figure_data.differences(save("new", X, "one"), save("old", X, "two"))
    assert [line.split(" from ")[0] for line in found] == ["one.csv: missing", "two.csv: missing"]


def test_nothing_to_compare_is_no_agreement(tmp_path):
    assert figure_data.main(tmp_path, tmp_path) == 1


def test_saved_files_are_the_same_each_time(save):
    first, second = save("first", X), save("second", X)
    for name in ("curve.png", "curve.pdf", "curve.csv"):
        assert (first / name).read_bytes() == (second / name).read_bytes()
