"""The tutorial, carried out in the window."""

from PySide6.QtWidgets import QApplication

from driver import Driver


def tutorial(user):
    """Yield the name of each picture when the window is ready for it."""
    yield "first-launch"
    user.window.banner.tell("welcome", "note")
    user.enter(user.setting("v2"), "6000")
    user.press("L")
    yield "leakage"
    user.press("L")
    user.press("Ctrl+Z")
    user.press("P")
    user.click(user.spectrum, (0.002, 1), (0.03, 1), (0.098, 22), (0.098, 58), (0.045, 52))
    user.setting("symmetric").control.click()
    user.settle()
    yield "polygon"
    user.command("clear_all", "Clear")
    user.setting("symmetric").control.click()
    user.press("V")
    user.click(user.spectrum, (1, 1400), (14, 760), (26, 560), (45, 500), (45, 270), (1, 220))
    yield "velocity"
    user.press("V")
    user.command("clear_all", "Clear")
    for key in "FYU":
        user.press(key)
    user.document.go_to(14)
    user.settle()
    yield "stack"
    for key in "UY":
        user.press(key)
    user.window.opening.open_example("aliased-shots")
    user.settle()
    yield "ground-roll"
    user.window.opening.open_example("cross-spread")
    user.settle()
    user.choose(user.panes.parts.way, "Time slice")
    yield "cross-spread"
    user.window.opening.open_example("faulted-cube")
    user.settle()
    user.choose(user.window.side.chain.kind, "Steered median")
    yield "steered-median"
    user.choose(user.window.side.chain.kind, "Enhance")
    user.enter(user.setting("fmax"), "65")
    yield "enhance"


def draw(folder):
    application = QApplication([])
    user = Driver()
    for name in tutorial(user):
        user.window.status.readout.setText("")
        user.wait_for(lambda: user.window.line.complete and not user.window.filtering.isVisible())
        path = folder / f"{name}.png"
        assert user.window.grab().save(str(path))
        yield path
    user.end()
    application.shutdown()
