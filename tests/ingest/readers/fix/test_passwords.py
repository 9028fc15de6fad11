import bz2
import email
import email.policy
import gzip
import io
import lzma
import random
import tarfile
import zipfile
import zlib
from email.message import EmailMessage

import openpyxl
import pytest

from surveillance.ingest.readers.fix.passwords import CannotMaskError, masked_copy, move_without_passwords

LOGON = "8=FIX.4.4|9=60|35=A|553=ann|554={0}|141=Y|925={0}|95=7|96={0}|108=30|10=000|\n"
LOG, MASKED = (LOGON.format(each).encode() for each in ("hunter2", "***"))
PROSE = b"We answered 87/96=90.6% of requests; 91=the rest. Invoice 554=paid, and more follows.\n"
NOISE = random.Random(1).randbytes(3000)


@pytest.fixture
def kept(tmp_path):
    """What an attachment would be kept as, or None if it is kept as it is."""

    def kept(data):
        (tmp_path / "given").write_bytes(data)
        return (tmp_path / "kept").read_bytes() if masked_copy(tmp_path / "given", tmp_path / "kept") else None

    return kept


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def tarred(members):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return data.getvalue()


def untarred(data, mode="r:gz"):
    with tarfile.open(fileobj=io.BytesIO(data), mode=mode) as archive:
        return {info.name: archive.extractfile(info).read() for info in archive}


@pytest.mark.parametrize("separator", ["\x01", "|", "^A", "\\u0001", "#001", "<SOH>", "\u2401", ",", " ", " | ", "\n"])
def test_only_the_values_go_and_the_prose_around_them_stays(kept, separator):
    given, expected = (PROSE + each.replace(b"|", separator.encode()) + PROSE for each in (LOG, MASKED))
    assert kept(given) == expected


@pytest.mark.parametrize(
    ("template", "secret"),
    [
        ("8=FIX.4.4|35=A|554={}|10=000|", "hun|ter 2"),
        ("8=FIX.4.4|35=A|95=12|96={}|108=30|10=000|", "a|10=000|\nbc"),
        ("8=FIX.4.4^A35=A^A95=7^A96={}^A108=30^A10=000^A", "a^A11=bc"),
        ("8=FIX.4.4|35=A|95=9999|96={}|10=000|\nMore.", "hun|1=2"),
        ("We sent 35=A|553=ann|554={}| and heard nothing.", "hunter2"),
        ("8=FIX.4.4|35=A|58=87/96=0.9|553=ann=554={}|10=000|", "hunter2"),
        ("It ended 554={}|10=000| and stopped.", "hunter2"),
        ("> 8=FIX.4.4|35=A|\n> 554={}|10=000|\n", "hunter2"),
        ("8=FIX.4.4|35=A|554={}|10=000|\n", "hun\nter2"),
        ("8=FIX.4.4|35=A|554={}\n8=FIX.4.4|35=0|10=000|\n", "hunter2"),
    ],
)
def test_the_whole_value_goes_however_the_message_is_broken(kept, template, secret):
    assert kept(template.format(secret).encode()) == template.format("***").encode()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-be"])
def test_text_keeps_its_encoding(kept, encoding):
    given, expected = (f"\ufeffCafé\r\n{each.decode()}".encode(encoding) for each in (LOG, MASKED))
    assert kept(given) == expected


@pytest.mark.parametrize(
    "data",
    [
        b"",
        MASKED,
        b"8=FIX.4.4|35=i|296=1|10=000|\n" + PROSE,
        NOISE,
        tarred({"a": PROSE}),
        zipped({".hidden": PROSE}),
        zipped({"a": NOISE})[:-90],
        gzip.compress(NOISE)[:-90],
    ],
    ids=range(8),
)
def test_a_file_with_no_password_is_left_alone(kept, data):
    assert kept(data) is None


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_compressed_log_stays_compressed(kept, packer):
    assert packer.decompress(kept(packer.compress(LOG))) == MASKED


@pytest.mark.parametrize(("pack", "unpack"), [(zipped, unzipped), (tarred, untarred)])
def test_an_archive_keeps_every_member(kept, pack, unpack):
    others = {".notes": PROSE, "b/fix.log": NOISE, "old.gz": gzip.compress(PROSE, 1)}
    found = unpack(kept(pack({"a/fix.log": LOG, "inner.zip": zipped({"fix.log": LOG})} | others)))
    assert unzipped(found.pop("inner.zip")) == {"fix.log": MASKED}
    assert found == {"a/fix.log": MASKED} | others


@pytest.mark.parametrize("encoding", ["8bit", "quoted-printable", "base64"])
def test_an_email_keeps_its_words_and_its_attachments(kept, encoding):
    mail = EmailMessage()
    mail["Subject"] = "87/96=enough"
    mail.set_content((LOG + PROSE).decode(), cte=encoding)
    for content in (zipped({"fix.log": LOG}), NOISE):
        mail.add_attachment(content, maintype="application", subtype="octet-stream")
    found = email.message_from_bytes(kept(mail.as_bytes(policy=email.policy.SMTP)), policy=email.policy.default)
    body, logs, other = (part.get_payload(decode=True) for part in found.iter_parts())
    assert (found["Subject"], body.replace(b"\r\n", b"\n")) == ("87/96=enough", MASKED + PROSE)
    assert (unzipped(logs), other) == ({"fix.log": MASKED}, NOISE)


def test_a_workbook_still_opens(kept):
    book = openpyxl.Workbook()
    book.active.append([LOG.decode().strip(), "87/96=0.9"])
    book.save(data := io.BytesIO())
    (row,) = openpyxl.load_workbook(io.BytesIO(kept(data.getvalue()))).active.values
    assert row == (MASKED.decode().strip(), "87/96=0.9")


UNMASKABLE = {
    "in a PDF file": b"%PDF-1.4\nstream\n" + zlib.compress(b"BT (" + LOG + b") Tj") + b"\nendstream",
    "in a binary file": b"\xd0\xcf\x11\xe0\0\0" + NOISE + LOG.decode().encode("utf-16-le"),
    "too damaged": zipped({"fix.log": LOG, "more": NOISE})[:-200],
    "is too damaged": gzip.compress(LOG + NOISE)[:-200],
    "its end cannot be told": b"We sent 8=FIX.4.4|35=A|554=hunter2 and heard nothing.",
}


@pytest.mark.parametrize(
    ("why", "data"), [*UNMASKABLE.items(), ("7-Zip", b"7z\xbc\xaf\x27\x1c")], ids=[*UNMASKABLE, "7"]
)
def test_what_cannot_be_masked_is_refused_with_the_reason(kept, why, data):
    with pytest.raises(CannotMaskError, match=why):
        kept(data)


@pytest.mark.parametrize("data", UNMASKABLE.values(), ids=UNMASKABLE)
def test_the_inbox_keeps_no_password_even_of_those(tmp_path, write, kept, data):
    (folder := tmp_path / "refused").mkdir()
    move_without_passwords(given := write("inbox/file", data), folder)
    assert (given.exists(), kept((folder / "file").read_bytes())) == (False, None)


def test_the_inbox_keeps_a_log_with_a_stray_zero_byte(tmp_path, write):
    move_without_passwords(write("inbox/fix.log", b"09:\0" + LOG), tmp_path)
    assert (tmp_path / "fix.log").read_bytes() == b"09:\0" + MASKED


def test_the_inbox_keeps_an_archive_that_opens(tmp_path, write):
    move_without_passwords(write("inbox/logs.tar.gz", tarred({"fix.log": LOG, "notes": PROSE})), tmp_path)
    assert untarred((tmp_path / "logs.tar").read_bytes(), "r:") == {"fix.log": MASKED, "notes": PROSE}


def test_a_long_log_is_masked_throughout(kept):
    filler = b"8=FIX.4.4|35=0|58=" + b"x" * 9_973 + b"|10=000|\n"
    assert kept((LOG + filler) * 600) == (MASKED + filler) * 600
