"""Every command once: this table makes the menus, the toolbar, the keys and their help page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    """`needs` is what must be so for it to be enabled; see `Window._refresh_actions`."""

    name: str
    text: str
    keys: str
    tip: str
    needs: str = "data"
    checkable: bool = False
    icon: str = ""


def _tool(
    name: str, text: str, keys: str, tip: str, needs: str = "zone", icon: bool = True
) -> Command:
    return Command(name, text, keys, tip, needs, checkable=True, icon=name if icon else "")


def _switch(name: str, text: str, keys: str, tip: str) -> Command:
    return Command(name, text, keys, tip, "", checkable=True)


# None is a separator, and a string is a submenu that the window fills.
MENUS: dict[str, list[Command | str | None]] = {
    "&File": [
        Command("open", "&Open…", "Ctrl+O",
                "Open seismic files, fibre records or arrays; several act as one", "", icon="open"),
        "Open &recent",
        "E&xamples",
        Command("headers", "&Headers and overrides…", "Ctrl+I",
                "See the headers, and override what they say"),
        None,
        Command("export", "&Export…", "Ctrl+E", "Write the filtered data", icon="export"),
        Command("save_dips", "Save steering &cube…", "",
                "Write the dips that steer the median", "steering"),
        Command("save_picture", "Save &picture…", "Ctrl+Shift+P",
                "Save the panes as a picture for a report"),
        None,
        Command("load_recipe", "&Load recipe…", "Ctrl+Shift+L",
                "Take all settings and picks from a recipe"),
        Command("save_recipe", "&Save recipe…", "Ctrl+Shift+S",
                "Save all settings and picks, for pieslice run"),
        None,
        Command("quit", "&Quit", "Ctrl+Q", "Close the window", ""),
    ],
    "&Edit": [
        Command("undo", "&Undo", "Ctrl+Z", "Take back the last change", "undo", icon="undo"),
        Command("redo", "&Redo", "Ctrl+Shift+Z; Ctrl+Y",
                "Make that change again", "redo", icon="redo"),
        None,
        Command("edit_settings", "&Edit settings", "E",
                "Put the cursor in the filter's first setting; Enter or Esc leaves it", ""),
        Command("copy_command", "&Copy command line", "Ctrl+Shift+C",
                "Copy the command for these settings"),
    ],
    "&View": [
        Command("previous", "&Previous", "PgUp; Left",
                "The previous gather, slice or stretch", "previous", icon="previous"),
        Command("next", "&Next", "PgDown; Right",
                "The next gather, slice or stretch", "next", icon="next"),
        Command("part_before", "Previous &line", "[",
                "The line, shot, receiver or time before, within the gather", "parts"),
        Command("part_after", "Next lin&e", "]", "The one after, within the gather", "parts"),
        Command("go_to", "&Go to…", "Ctrl+G", "Type the number of a gather or slice, or a time"),
        None,
        _switch("flip", "&Flip output to input", "X",
                "Show the input in the output's pane, and back"),
        _switch("own_gain", "Own gain in eac&h pane", "B",
                "Gain the output and the difference by themselves, to see what is left in each"),
        Command("velocity", "&Velocity", "V",
                "Show the spectrum as frequency against phase velocity", "velocity", True),
        _switch("leakage", "&Leakage overlay", "L",
                "Mark in red where signal is in the difference"),
        _switch("amplitudes", "&Amplitude spectra", "A", "Compare the spectra before and after"),
        Command("reset_zoom", "Reset &zoom", "Ctrl+0",
                "Undo the zoom; again, show the whole spectrum"),
        None,
        _switch("show_input", "&Input", "Ctrl+1", "Show or hide the input"),
        _switch("show_output", "&Output", "Ctrl+2", "Show or hide the output"),
        _switch("show_difference", "&Difference", "Ctrl+3", "Show or hide the difference"),
        _switch("show_plots", "Spe&ctra and plots", "Ctrl+4", "Show or hide the lower panes"),
        Command("show_settings", "&Settings", "Ctrl+5", "Show or hide the settings", "", True,
                "side"),
        Command("reset_layout", "&Reset layout", "", "Give every pane its usual place", ""),
        "&Theme",
        None,
        Command("stop", "Stop filtering", "Esc", "Interrupt a slow preview"),
        Command("refresh", "Filter again", "F5", "Resume a preview that was stopped"),
    ],
    "&Picking": [
        _tool("fan", "&Fan", "F", "Mute a fan between two velocities: drag its edges"),
        _tool("polygon", "&Polygon", "P", "Mute polygons that you click on the spectrum"),
        _tool("protect", "Pro&tect", "T", "Click polygons that the filter must leave alone"),
        Command("new_polygon", "&New polygon", "N",
                "Let the next click begin another polygon", "zone"),
        None,
        Command("suggest", "&Suggest", "S",
                "Find slow linear noise, and propose a fan", "zone", icon="suggest"),
        _tool("ruler", "&Ruler", "R",
              "Drag along an event on the gather to read its velocity", "ruler"),
        Command("rulers_to_fan", "R&ulers to fan", "Shift+R",
                "Run the fan between two rulers' velocities", "zone"),
        _tool("window", "Spectrum &window", "W",
              "Drag a window on the gather to see its own spectrum", "window", False),
        _tool("region", "Re&gion", "G",
              "Click a region on the gather to confine the filter to", "region", False),
        _tool("source", "Place sourc&e", "O",
              "Click on the gather where the source stood", "source", False),
        None,
        Command("fan_to_polygon", "Fan t&o polygon", "",
                "Turn the fan into a polygon, to edit it", "zone"),
        Command("corners", "Type corn&ers…", "C", "Type the corners of the polygons", "zone"),
        Command("pin_fan", "Set on t&his gather", "K",
                "Let the fan, or the cone and the band, change along the line", "picks"),
        None,
        Command("clear", "&Clear picking…", "Ctrl+Del", "Remove the picks of this gather", "picks"),
        Command("clear_all", "Clear &all picking…", "",
                "Remove the picks of every gather", "picks"),
        Command("load_picks", "&Load picks…", "Ctrl+L",
                "Load a .corr file, or columns of k and f", "zone"),
        Command("save_picks", "Sa&ve picks…", "Ctrl+S", "Save the picks as a .corr file", "zone"),
    ],
    "&Stack": [
        Command("stack", "&Stack", "Y",
                "Show the stacks of the whole line in place of the gather", "gathers", True,
                "stack"),
        Command("flatten", "&Flatten the panes", "H",
                "Show the gather corrected for normal moveout", "gathers", True),
        Command("semblance", "Se&mblance", "U",
                "Show the semblance, to pick stacking velocities on", "gathers", True),
        None,
        Command("find_velocities", "Fi&nd velocities", "Shift+U",
                "Pick stacking velocities along the line, by semblance", "gathers"),
        Command("load_velocities", "&Load velocities…", "",
                "Load a table of time, velocity and any CDP", "gathers"),
        Command("save_velocities", "Sa&ve velocities…", "",
                "Save the stacking velocities as a table", "velocities"),
        None,
        Command("multiples", "&Remove multiples", "M",
                "Remove what is slower than the primaries, by an F-K filter after NMO", "gathers"),
        Command("export_stack", "&Export stack…", "Ctrl+Shift+E",
                "Write the stack of the output", "gathers"),
    ],
    "&Help": [
        Command("shortcuts", "&Keys and mouse", "F1", "List the shortcuts", ""),
        Command("about", "&About Pieslice", "", "Version and licence", ""),
    ],
}  # fmt: skip

COMMANDS = {
    item.name: item for items in MENUS.values() for item in items if isinstance(item, Command)
}

TOOLBAR = (
    "show_settings",
    "open",
    "export",
    None,
    "fan",
    "polygon",
    "protect",
    None,
    "suggest",
    "ruler",
    None,
    "stack",
    None,
    "undo",
    "redo",
    None,
    "navigator",
)

MOUSE = {
    "Click on the spectrum": "Add a corner to the polygon; on an edge, insert one",
    "Shift+click": "Begin another polygon",
    "Drag a corner, an edge or the inside": "Move the corner, the fan's edge or the whole polygon",
    "Drag the cone's edge or the band's top": "Set the ground roll's speed or its top frequency",
    "Click on the semblance": "Pick a stacking velocity; drag to move it",
    "Right-click": "Remove a corner, a velocity, a ruler or the window",
    "Drag elsewhere": "Pan",
    "Ctrl+drag": "Zoom to the box",
    "Wheel, or right-drag": "Zoom; over an axis, only that axis",
    "Double-click": "Reset the zoom; again, show the whole spectrum",
    "Click on the stack, or the strip below": "Go to that gather",
}
