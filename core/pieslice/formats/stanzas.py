"""Revision 2.1 can say, in a stanza of its text headers, where and how each word is stored."""

import re

from pieslice.formats.columns import IBM_WORD, TRACE_HEADER, WORDS, Place

# Its names for the words that we use.
_NAMES = {
    "ffid": "fldr", "chan": "tracf", "espnum": "ep", "cdp": "cdp", "trctype": "trid",
    "offset": "offset", "relev": "gelev", "selev": "selev", "sdepth": "sdepth",
    "ed_scal": "scalel", "co_scal": "scalco", "sht_x": "sx", "sht_y": "sy", "rec_x": "gx",
    "rec_y": "gy", "coorunit": "counit", "delay": "delrt", "nsamps": "ns", "dt": "dt",
    "cdp_x": "cdpx", "cdp_y": "cdpy", "iline": "iline", "xline": "xline", "tm_scal": "sctrh",
}  # fmt: skip
_FLOATS = {"ieee32": "f4", "ieee64": "f8", "ibmfp": IBM_WORD}


def moved_words(stanzas: bytes) -> dict[str, Place]:
    """The words that a layout stanza puts elsewhere in the standard header, or stores otherwise."""
    text = stanzas.decode("latin-1" if b"segy-layout" in stanzas else "cp037")
    standard = text.partition("<segy-layout")[2].partition("<extension")[0]
    moved = {}
    for entry in re.findall(r"<entry\s([^<>]*)>", standard):
        told = dict(re.findall(r'(\w+)\s*=\s*["\']([^"\']*)', entry))
        name, byte, kind = (told.get(key, "").lower() for key in ("name", "byte", "type"))
        if name not in _NAMES or not re.fullmatch("[0-9]{1,3}", byte):
            continue
        usual = WORDS[_NAMES[name]]
        if kind in _FLOATS:  # Only the integer types take a scalar.
            place = Place(int(byte), _FLOATS[kind], 1.0)
        elif kind[-1:] in ("2", "4", "8"):
            place = Place(int(byte), usual.kind[0] + kind[-1])
        else:
            continue
        if place != usual and 1 <= place.byte <= TRACE_HEADER + 1 - place.size:
            moved[_NAMES[name]] = place
    return moved
