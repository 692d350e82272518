"""Formats that are not read: know them, so as to name them and a way to convert them."""

import re
from pathlib import Path

from pieslice.model.errors import PiesliceError

_OBSPY = "Convert it to SEG-Y or .npy, with ObsPy for one."
_UNPACK = "Unpack it, and open what it holds."
_RADAR = "Export it as SEG-Y from the radar's software, or convert it with RGPR or GPRPy."
_SEG_D = (
    "SEG-D",
    "Export it as SEG-Y from the recorder's software, or convert it with Seismic Unix's segdread.",
)
_POSITIONS = "Put its stations in a table (channel, x, y, z), and give that as --geometry."
_SAVE_TEXT = "Save the sheet as CSV."
_SAVE_ARRAY = "Save the record from its own program as SEG-Y, .npy or HDF5."

_BY_START = {
    rb"[0-9 ]{6}V[ \0]0[01][0-9]": ("a SEED volume", _OBSPY),
    rb"[0-9 \0]{6}[DRQM][ \0][A-Za-z0-9 ]{12}|MS\x03": ("miniSEED", _OBSPY),
    rb".{4}SD[0-9]\.[0-9]": _SEG_D,
    rb"(WID2|BEGIN GSE|BEGIN IMS)": ("GSE or IMS text", _OBSPY),
    rb"TIMESERIES ": ("an SLIST or TSPAIR time series", _OBSPY),
    rb"\x1f\x8b\x08": ("compressed with gzip", _UNPACK),
    rb"BZh[1-9]1AY": ("compressed with bzip2", _UNPACK),
    rb"\xfd7zXZ\0": ("compressed with xz", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", _UNPACK),
    rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|.{257}ustar": ("an archive (7z, RAR or tar)", _UNPACK),
    rb"PK\x03\x04.{26}(\[Content_Types|_rels/|docProps/|xl/|mimetype)|\xd0\xcf\x11\xe0": (
        "an Excel or other office document", _SAVE_TEXT,
    ),
    rb"PK(\x03\x04|\x05\x06)": ("a ZIP archive", _UNPACK),
    rb"%PDF-": ("a PDF document", "Open the record itself."),
    rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]|GIF8[79]a|II\*\0|MM\0\*": (
        "a picture (PNG, JPEG, GIF or TIFF)", "Open the record itself.",
    ),
    rb"RIFF.{4}WAVE": ("WAV sound", "Save it as .npy, with scipy.io.wavfile and numpy.save."),
    rb"CDF\x05": ("netCDF of the CDF-5 kind", "Convert it with nccopy -k nc4."),
    rb"\x0e\x03\x13\x01": ("HDF4", "Convert it with h4toh5."),
    rb"VB[SZ]\0": ("a ZGY cube", "Export it as SEG-Y from Petrel or OpenZGY."),
    rb"PAR1": ("a Parquet table", _SAVE_ARRAY),
    rb"\x80[\x02-\x05](\x95|c[a-z_.]+\n|[}\]]q)": (
        "a Python pickle", "Pickles can run code. If you trust it, save its array with numpy.save.",
    ),
    rb"# Created by Octave|Octave-1-": ("Octave's own format", "Save it again with save -v7."),
    rb"[ 0-9]{4}V1\.00RECORD": ("a DLIS well log", _SAVE_ARRAY),
}  # fmt: skip
_IN_TEXT = {
    r"^H00 ?.{0,40}SPS|\A(H\d\d.*\n)*([RSX][ \d][ \d.]{15}.{40,}\n){3}": (
        "SPS, which has positions and no samples", _POSITIONS,
    ),
    r"\AH0100 ?SURVEY AREA": ("UKOOA P1/90, which has positions and no samples", _POSITIONS),
    r"^~V(?s:.*)^\s*VERS\s*\.": ("a LAS well log", "Open a seismic record."),
    r"\ASAMPLES:\d+\nFREQUENCY:": ("the header of a MALÅ radar file", _RADAR),
    r"^NUMBER OF PTS/TRC": ("the header of a pulseEKKO radar file", _RADAR),
    r"^\s*in=\"(?s:.*)\bn1=|\bn1=(?s:.*)^\s*in=\"": (
        "a Madagascar or SEPlib header", "Convert it with sfsegywrite.",
    ),
    r"\A\s*\{\s*\"format\": \"pieslice": (
        "a recipe or a file of picks", "Open its record first.",
    ),
}  # fmt: skip
_BY_ENDING = {
    ".segd .sgd .sgd3 .rg16 .fcnt": _SEG_D,
    ".mseed .miniseed .msd": ("miniSEED", _OBSPY),
    ".sac": ("SAC", _OBSPY),
    ".gcf": ("Güralp's GCF", _OBSPY),
    ".dzt": ("a GSSI radar file (DZT)", _RADAR),
    ".dt1": ("a pulseEKKO radar file (DT1)", _RADAR),
    ".rd3 .rd7 .iprb": ("a MALÅ or ImpulseRadar radar file", _RADAR),
    ".dt .gpr": ("a radar file", _RADAR),
    ".xtf .jsf": ("a sonar file (XTF or JSF)", "Export it as SEG-Y from the sonar's software."),
    ".vds .sgz": ("a compressed cube (VDS or SGZ)", _SAVE_ARRAY),
    ".bin .raw .f32 .rsf@": (
        "raw numbers, with no header to give their shape",
        "Save them as .npy, with numpy.fromfile, reshape and numpy.save.",
    ),
}
"""For formats with no signature, once nothing that we read has fitted."""
_SPS_ENDINGS = (".sps", ".rps", ".xps", ".s01", ".r01", ".x01")
_SEG_D_FORMATS = (15, 22, 24, 36, 38, 42, 44, 48, 58, 80)
"""The last two digits of its format codes. The first two are 80, 00 or 90."""
_SAC_VERSION = slice(304, 308)
_SAC_UNDEFINED = (b"\x00\xe4\x40\xc6", b"\xc6\x40\xe4\x00")
"""-12345.0, in either byte order, which fills its unused header words."""
_TEXT_SEARCHED = 4096


def refuse_text(path: Path, text: str) -> None:
    """Raise if `text` starts a format that has numbers in it, but is no columns of samples."""
    start = text[:_TEXT_SEARCHED].replace("\r\n", "\n")
    for pattern, known in _IN_TEXT.items():
        if re.search(pattern, start, re.MULTILINE):
            raise _refusal(path, *known)
    if path.suffix.lower() in _SPS_ENDINGS:
        raise _refusal(path, *next(iter(_IN_TEXT.values())))
    _refuse_signed(path, start.encode())


def _refuse_signed(path: Path, head: bytes) -> None:
    """Raise if a file starts with another format's signature."""
    for pattern, known in _BY_START.items():
        if re.match(pattern, head, re.DOTALL):
            raise _refusal(path, *known)
    if head[_SAC_VERSION].strip(b"\0") in (b"\6", b"\7") and any(u in head for u in _SAC_UNDEFINED):
        raise _refusal(path, "SAC", _OBSPY)
    if _is_seg_d(head):
        raise _refusal(path, *_SEG_D)


def refuse_binary(path: Path, head: bytes) -> None:
    """Raise if a file's signature, or else its ending, is that of another format."""
    _refuse_signed(path, head)
    for endings, (name, remedy) in _BY_ENDING.items():
        if path.suffix.lower() in endings.split():
            raise _refusal(path, f"{name}, by its ending", remedy)


def _is_seg_d(head: bytes) -> bool:
    """Its general header has the format code, and then the day of the year, in packed decimal."""
    digits = head[:16].hex()
    code, day = digits[4:8], digits[23:26]
    if len(digits) < 32 or not (code + day).isdigit():
        return False
    dated = code[:2] == "80" or 1 <= int(day) <= 366
    return code[:2] in ("80", "00", "90") and int(code[2:]) in _SEG_D_FORMATS and dated


def _refusal(path: Path, name: str, remedy: str) -> PiesliceError:
    return PiesliceError(f"{path.name} is {name}. Pieslice does not read that. {remedy}")
