"""The editor in real Chromium. Its plain keys are checked against the browser's own text box."""

import random

import pytest

expect = pytest.importorskip("playwright.sync_api").expect
TEXT = "S' = -β*(S + I)  # 😷 e\u0301\n\nk = 0,5\n[other]"


def text_of(page):
    """What would be saved, which must be what is shown."""
    kept = page.evaluate("async () => (await import('./state.js')).state.text")
    assert "\n".join(page.locator(".line").all_text_contents()) == kept
    return kept


def begin(page, address, text):
    page.goto(address)
    expect(page.locator("#name")).not_to_have_value("")
    page.evaluate("async (text) => (await import('./source.js')).openModel({ name: 'm.epi', text })", text)
    page.locator(".text").press("Control+Home")


def press(page, keys):
    for key in keys:
        page.keyboard.press(key)


def test_random_keys_do_what_they_do_in_a_text_box_and_can_all_be_undone(page, address):
    keys = ["a", "(", "1", "#", "Enter", "Backspace", "Delete", "Home", "End", "Shift+End", "Control+End"]
    keys += ["ArrowLeft", "ArrowRight", "Shift+ArrowLeft", "Shift+ArrowRight"] * 2 + ["Control+Home"]
    chosen, text = random.Random(1).choices(keys, k=150), TEXT.replace(" ", "_") * 3
    box = page.context.new_page()
    box.set_content("<textarea cols=200></textarea>")
    box.fill("textarea", text)
    press(box, ["Control+Home", *chosen])
    page.set_viewport_size({"width": 2400, "height": 900})  # so that no line wraps
    begin(page, address, text)
    press(page, chosen)
    assert text_of(page) == box.input_value("textarea") != text
    press(page, ["Control+z"] * 60)
    assert text_of(page) == text
    press(page, ["Control+y"] * 60)
    assert text_of(page) == box.input_value("textarea")


def test_the_keys_for_lines(page, address):
    begin(page, address, "a\n  b\nc")
    steps = [
        ("Shift+ArrowDown Shift+End Control+/", "# a\n  # b\nc"),
        ("Control+/", "a\n  b\nc"),
        ("Alt+ArrowDown Alt+ArrowDown", "c\na\n  b"),
        ("Control+End Shift+Tab Tab Enter d", "c\na\n  b\n  d"),
        ("Control+[ Alt+Shift+ArrowUp Alt+ArrowUp", "c\na\nd\n  b\nd"),
        ("Control+Shift+K", "c\na\n  b\nd"),
        ("Control+x Control+Home Control+v", "  b\nc\na\nd"),
        ("Control+a Control+c Control+End Control+v Control+b", "  b\nc\na\nd  b\nc\na\nd"),
        ("Control+a Delete x y Control+Backspace", ""),
        ("Control+z Control+z Control+z", "  b\nc\na\nd  b\nc\na\nd"),
    ]
    for keys, text in steps:
        press(page, keys.split())
        assert text_of(page) == text, keys


def test_a_paste_from_word_is_plain_text_with_the_lines_that_the_server_counts(page, address):
    begin(page, address, "")
    page.evaluate("""() => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/html", "<b>bold</b>");
      clipboardData.setData("text/plain", "a\\r\\n\\tb\\vc");
      document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
    }""")
    assert text_of(page) == "a\n\tb\nc"


def test_an_input_method_writes_one_letter_in_one_step(page, address):
    begin(page, address, "k = 1\n\nx\ny")
    method = page.context.new_cdp_session(page)
    for keys, text in [("End", "k = 1é\n\nx\ny"), ("ArrowRight", "k = 1é\né\nx\ny"), ("Control+a", "é")]:
        page.keyboard.press(keys)
        method.send("Input.imeSetComposition", {"text": "´", "selectionStart": 1, "selectionEnd": 1})
        assert "´" in text_of(page)
        method.send("Input.insertText", {"text": "é"})
        assert text_of(page) == text
    press(page, ["Control+z"] * 4)
    assert text_of(page) == "k = 1\n\nx\ny"


def test_a_dragged_word_moves(page, address):
    begin(page, address, "# one\n42\n# two")
    page.locator(".token-number").dblclick()
    page.locator(".token-number").drag_to(page.locator(".line").last, steps=5)
    assert text_of(page) == "# one\n\n# two42"


def test_a_mark_has_room_of_its_own_and_its_link_leads_to_the_fault(page, address):
    begin(page, address, "#\n" * 3000 + "S' = -(k + zk)*S\nk = 1\nS(0) = 1")
    page.locator("#diagnosis button").click()
    expect(page.locator(".fault")).to_have_text("zk")
    expect(page.locator(".fault")).to_be_in_viewport()
    expect(page.locator(".line").last.locator(".token-number")).to_have_count(2)
    line, remark, below = (page.locator(part).bounding_box() for part in (".marked", ".remark", ".marked + .line"))
    assert remark["y"] == pytest.approx(line["y"] + line["height"], abs=1)
    assert below["y"] == pytest.approx(remark["y"] + remark["height"], abs=1)
    press(page, ["Delete", "ArrowRight"])
    expect(page.locator(".paired")).to_have_text(["(", ")"])
    expect(page.locator(".marked, .remark")).to_have_count(0)
