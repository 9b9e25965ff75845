from rulelang.io.shell import expanded_patterns


def test_windows_expands_file_patterns_but_not_rules(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("dump", "a.csv", "b.csv", "p1.5", "data/x"):
        write(name, "")
    words = ["d*p", "p*.5", "*.csv", "data/*", "*.none"]
    assert expanded_patterns(words) == ["d*p", "p*.5", "a.csv", "b.csv", "data/x", "*.none"]
