"""The sentences of an exported notebook, where there is no kernel to show them."""

from kybe_lib.edition.notebook import Prose


def test_a_sentence_may_come_before_its_number_in_a_plain_script(monkeypatch):
    shown = []
    monkeypatch.setattr("builtins.print", lambda markdown: shown.append(markdown.data))
    monkeypatch.setattr("IPython.InteractiveShell.initialized", lambda: False)
    prose = Prose()
    prose.say("There are «n» levels.")
    prose(n=1200)
    assert shown == ["There are … levels.", "There are 1,200 levels."]
