def test_kernels_work_where_no_cache_can_be_written(monkeypatch, caplog):
    from numba.core.caching import CacheImpl

    from rulelang.evaluation.jit import kernel

    def doubled(x):
        return 2 * x

    monkeypatch.setattr(CacheImpl, "_locator_classes", [])
    assert kernel(doubled)(21) == 42
    assert "Compiling the 'doubled' kernel" in caplog.text
    assert "NUMBA_CACHE_DIR" in caplog.text
