"""The edits that examples/dropped_bounds.py tries still fit the code, and name tests that exist."""

import pytest

from examples.dropped_bounds import ROOT, edits


@pytest.mark.parametrize("subject", sorted({edit.subject for edit in edits()}))
def test_each_edit_applies_and_names_a_test(subject):
    stale = []
    for edit in (edit for edit in edits() if edit.subject == subject):
        path, _, name = edit.test.partition("::")
        try:
            assert edit.old != edit.new and edit.source()
            assert f"def {name.partition('[')[0]}(" in (ROOT / path).read_text(encoding="utf-8")
        except (AssertionError, LookupError, OSError) as error:
            stale.append(f"{edit.drops}: {error}".splitlines()[0])
    assert not stale, "\n".join(stale)
