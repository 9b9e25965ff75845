import pytest

from rulelang.io.files import write_file

UNTIDY = (
    "# top\n\n\nparam  h :time=-3.50 # unit\nlet s=(d_j - # inside\n  h)\n# last\n(s)/p\n# end\n"
)
TIDY = "# top\n\nparam h: time = -3.5  # unit\n# inside\nlet s = d - h\n# last\ns / p\n# end\n"


def test_fmt_keeps_comments_params_and_lets(run, write):
    path = write("a.rule", UNTIDY)
    assert run("rulelang", "fmt", "--check", path).status == 1
    assert path.read_text() == UNTIDY
    assert run("rulelang", "fmt", path).status == 0
    assert path.read_text() == TIDY
    assert run("rulelang", "fmt", "--check", path).status == 0


def test_fmt_changes_nothing_if_any_file_is_bad(run, write):
    good = write("a.rule", UNTIDY)
    assert run("rulelang", "fmt", good, write("b.rule", "p +")).status == 2
    assert good.read_text() == UNTIDY


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        (["-d", "atc"], 0, "atc: ok, size 15, type time^-1"),
        (["-d + 0.4"], 1, "`-d` is a time but `0.4` is a number"),
        (["abs(p)", "--grammar", "typed"], 1, "no place for `abs(p)`"),
        (["p +"], 2, "<expression>:1:4"),
        (["missing.rule"], 2, "missing.rule: cannot read"),
        (["-d", "--gramar"], 2, "no such option: --gramar"),
    ],
)
def test_check(run, words, status, text):
    outcome = run("rulelang", "check", *words)
    assert outcome.status == status
    assert text in (outcome.err if status == 2 else outcome.out)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_rule_files_as_editors_save_them(run, write, encoding, line_end):
    text = "# café\n\n\tparam g = 2\ng × p\n".replace("\n", line_end)
    assert (
        run("rulelang", "check", write("a.rule", text.encode(encoding)), "--json").json["rules"][0][
            "size"
        ]
        == 3
    )


def test_the_examples_are_well_typed_and_formatted(run, examples):
    assert run("rulelang", "check", examples / "rules").status == 0
    assert run("rulelang", "fmt", "--check", examples / "rules").status == 0


def test_writing_keeps_links_and_permissions(write, tmp_path):
    target = write("real", "old")
    target.chmod(0o640)
    (tmp_path / "link").symlink_to(target)
    write_file(tmp_path / "link", "new")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)
