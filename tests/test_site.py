import ast

import pytest

from docs.site import engine
from docs.site.excerpt import source_for


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")  # Sphinx's extensions warn of their own old calls
@pytest.mark.parametrize(("target", "status"), [("index.md", 0), ("gone.md", 1), ("#gone", 1)])
def test_a_broken_link_fails_the_build(tmp_path, target, status):
    source = tmp_path / "source"
    source.mkdir()
    (source / "index.md").write_text(f"# Title\n\n[a link]({target})\n")
    from docs.site.build import build  # Sphinx is installed only for the slow tests

    assert build(source, tmp_path / "site") == status


def test_an_excerpt_has_what_the_expression_needs_and_no_more():
    notebook = """
size = 2
points = [size] * size
figure = draw(points)
unused = 1
def design(level):
    unused = level
    return [unused * point for point in points]
design(3)
"""
    *statements, last = ast.parse(notebook).body
    source = source_for(last.value, statements)
    namespace = {}
    exec(source, namespace)
    assert namespace["design"](3) == [6, 6]
    assert not {"figure", "unused"} & namespace.keys()


def test_without_npm_the_engine_is_said_to_be_missing(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / f"pyodide-{engine.PYODIDE}.tgz").write_text("not what was pinned")
    with pytest.raises(engine.EngineUnavailableError, match="npm is not installed"):
        engine.fetch_engine(tmp_path)
