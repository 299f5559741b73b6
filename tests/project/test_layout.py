import re
from collections import Counter


def test_no_two_classes_share_a_name(root):
    source = "".join(path.read_text("utf-8") for path in root.glob("deployplan/**/*.py"))
    uses = Counter(re.findall(r"^class ([A-Z]\w+)", source, re.M))
    assert [name for name, count in uses.items() if count > 1] == []


def test_tests_are_laid_out_like_the_source(root):
    folders = {path.parent.relative_to(root / "tests") for path in root.glob("tests/**/test_*.py")}
    strays = {str(f) for f in folders if not (root / "deployplan" / f).is_dir() or not f.name}
    assert strays == {"project"}
