import numba.core.caching

from dcusum.analysis.compiled import jit


def test_code_runs_when_no_folder_can_hold_its_cache(monkeypatch):
    def refuse(locator):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    assert jit(lambda x: 2 * x)(21) == 42
