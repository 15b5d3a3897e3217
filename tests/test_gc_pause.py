import gc

import pytest

import supersol
from supersol.gc_pause import collector_paused


@pytest.mark.parametrize("enabled", [True, False])
def test_the_collector_is_left_as_the_caller_had_it(enabled):
    try:
        gc.enable() if enabled else gc.disable()
        supersol.solve(supersol.generate(), workers=1)
        with pytest.raises(KeyboardInterrupt), collector_paused():
            assert not gc.isenabled()
            raise KeyboardInterrupt
        assert gc.isenabled() == enabled
    finally:
        gc.enable()
