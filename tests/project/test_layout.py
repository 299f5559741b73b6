def test_tests_are_laid_out_like_the_source(root):
    folders = {path.parent.relative_to(root / "tests") for path in root.glob("tests/**/test_*.py")}
    strays = {str(f) for f in folders if not (root / "deployplan" / f).is_dir() or not f.name}
    assert strays == {"project"}
