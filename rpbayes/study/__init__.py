"""Running a study file, and opening what it wrote."""

import lazy_loader

# Names are listed in the stub, so that each command imports only what it uses: a prediction needs
# neither seismic nor the plots.
__getattr__, _, _ = lazy_loader.attach_stub(__name__, __file__)

__all__ = ["export", "load_result", "run_study"]
