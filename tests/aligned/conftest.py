import pytest

from tests.aligned.budgets import shrink_budgets


@pytest.fixture
def small_batches(monkeypatch):
    shrink_budgets(monkeypatch)


@pytest.fixture(params=["one batch", "small batches"])
def batches(request, monkeypatch):
    """Runs the test both ways."""
    if request.param == "small batches":
        shrink_budgets(monkeypatch)
