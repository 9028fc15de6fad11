"""Reads reports back as a reader would see them."""

import html
import io
import re
import zipfile

import pypdf


def page_text(markup):
    body = re.sub(r"(?s)<style>.*?</style>", "", markup if isinstance(markup, str) else markup.decode())
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def pdf_pages(data):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(data)).pages]


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
