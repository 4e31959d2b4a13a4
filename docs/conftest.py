import matplotlib.pyplot as plt
import pytest


@pytest.fixture(autouse=True)
def _close_figures():
    """Pages leave their figures open for Sphinx, and matplotlib warns above twenty."""
    yield
    plt.close("all")
