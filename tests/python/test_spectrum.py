import numpy as np
from matplotlib.figure import Figure

import landflux as lf


def test_a_lorentzian_and_its_views():
    model = lf.Model.from_text("par drive=0\nx'=-2*x+drive\n#landflux noise 0.5")
    result = lf.spectrum(model, count=2, observe={"place": "x"}, modulate="drive", frequencies=[0, 1])
    assert np.allclose(result["eigenvalues"], [[-2, 0], [-4, 0]])
    assert np.allclose(result["observables"][0]["power"], 1 / (4 + (2 * np.pi * np.array([0, 1])) ** 2))
    assert list(result.views[:5]) == ["power", "autocorrelation", "gain", "lag", "eigenvalues"]
    for view in result.views:
        ax = result.plot(Figure().add_subplot(), view=view)
        assert ax.has_data() and ax.get_xlabel()
