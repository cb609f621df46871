"""PDFs in and out. They are built here, part by part."""

import io
import re
import subprocess
import zlib

import cv2
import numpy as np
import pikepdf
import pypdfium2 as pdfium
import pytest
from helpers import cer, cli, page, save_pages, text, tool, truth
from pikepdf import Dictionary, Name
from PIL import Image

import lipiscan
from lipiscan.device.output.formats import FORMATS
from lipiscan.device.output.pdf.words import is_garbage
from lipiscan.device.stream import Origin, PageStart

WIDTH, HEIGHT = page().shape[::-1]
SIZE = WIDTH * 0.24, HEIGHT * 0.24
WHOLE = b"q %f 0 0 %f 0 0 cm /I Do Q " % SIZE
ENGLISH = "The reading room opens at nine on every day of the year"


def picture(pdf, grey=None, **more):
    grey = page() if grey is None else grey
    keys = {
        "ColorSpace": Name.DeviceGray,
        "BitsPerComponent": 8,
        "Width": grey.shape[1],
        "Height": len(grey),
    } | more
    return pdf.make_stream(zlib.compress(grey.tobytes()), Subtype=Name.Image, Filter=Name.FlateDecode, **keys)


def form(pdf, content, box, **things):
    return pdf.make_stream(
        content, Subtype=Name.Form, BBox=[0, 0, *box], Resources=Dictionary(XObject=Dictionary(**things))
    )


def add_page(pdf, content, size=SIZE, **things):
    made = pdf.add_blank_page(page_size=size)
    fonts = Dictionary(H=Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica))
    made.Contents, made.Resources = (
        pdf.make_stream(content),
        Dictionary(XObject=Dictionary(**things), Font=fonts),
    )
    return made


def strips(pdf):
    tops = range(0, HEIGHT, 40)
    content = b"".join(
        b"q %d 0 0 %d 0 %d cm /S%d Do Q " % (WIDTH, (h := min(40, HEIGHT - t)), HEIGHT - t - h, t)
        for t in tops
    )
    add_page(
        pdf, content, (WIDTH, HEIGHT), **{f"S{top}": picture(pdf, page()[top : top + 40]) for top in tops}
    )


def masked(pdf):
    stencil = picture(pdf, np.packbits(page() > 127, axis=1), Width=WIDTH, BitsPerComponent=1, ImageMask=True)
    del stencil.ColorSpace
    add_page(pdf, WHOLE, I=picture(pdf, np.zeros((HEIGHT // 6, WIDTH // 6), np.uint8), Mask=stencil))


def in_a_form(pdf):
    inner = form(pdf, b"%d 0 0 %d 0 0 cm /I Do" % (WIDTH, HEIGHT), (WIDTH, HEIGHT), I=picture(pdf))
    add_page(pdf, b"0.24 0 0 0.24 0 0 cm /F Do", F=inner)


def as_annotation(pdf):
    look = Dictionary(N=form(pdf, WHOLE, SIZE, I=picture(pdf)))
    add_page(pdf, b"").Annots = [
        Dictionary(Type=Name.Annot, Subtype=Name.Stamp, Rect=[0, 0, *SIZE], AP=look, F=4)
    ]


def saved(build, path):
    with pikepdf.new() as pdf:
        build(pdf)
        pdf.save(path)
    return path


def extracted(path):
    """By Poppler and by PDFium."""
    poppler = subprocess.run([tool("pdftotext"), path, "-"], check=True, capture_output=True).stdout.decode()
    return poppler, "\n".join(each.get_textpage().get_text_range() for each in pdfium.PdfDocument(path))


def shown(path, scale=2.0):
    return [each.render(scale).to_numpy().copy() for each in pdfium.PdfDocument(path)]


@pytest.mark.parametrize("build", [strips, masked, in_a_form, as_annotation])
def test_a_page_is_read_at_its_scans_resolution_whatever_it_is_made_of(build, tmp_path):
    data = b"mail headers\n" + saved(build, tmp_path / "a.pdf").read_bytes()
    *found, end = lipiscan.read(data)
    assert (end.width, end.height) == (WIDTH, HEIGHT)
    assert cer(truth(), [line.text for line in found]) < 1
    assert list(lipiscan.read(data, dpi=36))[-1].width == round(pdfium.PdfDocument(data)[0].get_width() / 2)


@pytest.mark.parametrize(
    "kind", [{"Subtype": Name.Text}, {"Subtype": Name.Ink}, {"Subtype": Name.Stamp, "Name": Name.Draft}]
)
def test_a_reviewers_marks_hide_no_print(kind, tmp_path):
    def marked(pdf):
        look = Dictionary(N=form(pdf, b"0 0 9 9 re f", (9, 9)))
        mark = Dictionary(Type=Name.Annot, Rect=[0, 0, SIZE[0] / 2, SIZE[1]], AP=look, F=4, **kind)
        add_page(pdf, WHOLE, I=picture(pdf)).Annots = [mark]

    assert cer(truth(), lipiscan.read_text(saved(marked, tmp_path / "a.pdf"))) < 1


def vector(pdf):
    content = WHOLE + b"BT /H 8 Tf 20 80 Td (%b) Tj ET" % ENGLISH.encode()
    return add_page(pdf, content, I=picture(pdf, np.full((20, 40), 230, np.uint8)))


def test_visible_text_over_a_coarse_picture_is_read_and_not_doubled(tmp_path):
    source = saved(vector, tmp_path / "a.pdf")
    assert lipiscan.read_text(source) == ENGLISH + "\n"
    cli("read", source, "-o", tmp_path / "b.pdf")
    assert [found.strip() for found in extracted(tmp_path / "b.pdf")] == [ENGLISH] * 2


def test_text_in_a_legacy_font_gets_a_correct_layer(tmp_path):
    def legacy(pdf):
        cmap = b"1 begincodespacerange <00> <FF> endcodespacerange 1 beginbfrange <41> <7A> <00C1> endbfrange"
        vector(pdf).Resources.Font.H.ToUnicode = pdf.make_stream(cmap)

    source = saved(legacy, tmp_path / "a.pdf")
    assert "reading" not in "".join(extracted(source))
    cli("read", source, "-o", tmp_path / "b.pdf")
    assert all(ENGLISH in found for found in extracted(tmp_path / "b.pdf"))
    assert (shown(source)[0] == shown(tmp_path / "b.pdf")[0]).all()


OLD = b"BT /H 9 Tf %d Tr 20 80 Td (old wrong layer) Tj ET "


@pytest.mark.parametrize(
    "content", [WHOLE + OLD % 3, OLD % 0 + WHOLE, WHOLE + b"/F Do"], ids=["over", "under", "in a form"]
)
def test_a_pdf_gains_text_loses_its_old_layer_and_changes_in_nothing_else(content, tmp_path):
    def book(pdf):
        old = form(pdf, OLD % 3, SIZE)
        add_page(pdf, content, I=picture(pdf), F=old).Annots = [
            Dictionary(Subtype=Name.Link, Rect=[0, 0, 9, 9])
        ]
        old.Resources = pdf.pages[0].Resources.copy()
        turned = add_page(
            pdf, b"q %f 0 0 %f 30 40 cm /I Do Q" % SIZE[::-1], (400, 400), I=picture(pdf, np.rot90(page()))
        )
        turned.Rotate, turned.CropBox = 90, [30, 40, 30 + SIZE[1], 40 + SIZE[0]]
        add_page(pdf, WHOLE, I=picture(pdf))
        pdf.docinfo.Title = "ಪುಸ್ತಕ"
        with pdf.open_outline() as outline:
            outline.root.append(pikepdf.OutlineItem("Second", 1))

    def facts(path):
        with pikepdf.open(path) as pdf:
            pictures = [each.Resources.XObject.I.read_raw_bytes() for each in pdf.pages]
            return pictures, dict(pdf.docinfo), len(pdf.pages[0].Annots), str(pdf.Root.Outlines.First.Title)

    source, result = saved(book, tmp_path / "a.pdf"), tmp_path / "b.pdf"
    cli("read", source, "--pages", "1-2", "--to", tmp_path / "once.pdf")
    assert cli("read", tmp_path / "once.pdf", "--pages", "1-2", "--to", result).returncode == 0
    assert facts(source) == facts(result)
    assert all((a == b).all() for a, b in zip(shown(source), shown(result), strict=True))
    assert [found.split() for found in extracted(result)] == [text().split() * 2] * 2
    assert result.stat().st_size < source.stat().st_size + 12_000


def tinted():
    return Image.fromarray((page()[..., None] * (1.0, 0.9, 0.7)).astype(np.uint8))


def sideways():
    (tags := Image.Exif())[274] = 6
    return tinted().rotate(90, expand=True), {"exif": tags}


PICTURES = {
    "a.jpg": lambda: (tinted(), {}),
    "turned.jpg": sideways,
    "cmyk.jpg": lambda: (tinted().convert("CMYK"), {}),
    "a.png": lambda: (tinted(), {}),
    "palette.png": lambda: (tinted().quantize(16), {}),
    "clear.png": lambda: (tinted().convert("RGBA"), {}),
    "g4.tif": lambda: (Image.fromarray(page() > 127), {"compression": "group4"}),
    "g4-white-is-zero.tif": lambda: (
        Image.fromarray(page() > 127),
        {"compression": "group4", "tiffinfo": {262: 0}},
    ),
    "lzw.tif": lambda: (tinted(), {"compression": "tiff_lzw"}),
    "a.jp2": lambda: (tinted(), {}),
}


@pytest.mark.parametrize("name", PICTURES)
def test_a_picture_keeps_its_colour_its_size_and_its_weight(name, tmp_path):
    image, settings = PICTURES[name]()
    dpi = 300 if "jp2" in name else 200
    image.save(source := tmp_path / name, dpi=(dpi, dpi), **settings)
    cli("read", source, "-o", result := tmp_path / "out.pdf")
    assert pdfium.PdfDocument(result)[0].get_size() == pytest.approx(
        (72 * WIDTH / dpi, 72 * HEIGHT / dpi), abs=0.1
    )
    wanted = np.asarray((tinted() if settings.get("exif") else image).convert("RGB"))[..., ::-1]
    seen = cv2.resize(shown(result, dpi / 72)[0][..., :3], (WIDTH, HEIGHT))
    assert np.abs(cv2.blur(seen, (9, 9)).astype(int) - cv2.blur(wanted, (9, 9))).mean() < 12
    assert result.stat().st_size <= 1.1 * source.stat().st_size + 12_000
    assert all(cer(truth(), found) < 1 for found in extracted(result))
    if name.endswith((".jpg", ".jp2")):
        assert source.read_bytes() in result.read_bytes()


@pytest.mark.parametrize("degrees", [0.6, 3, -4])
def test_skewed_text_is_copied_in_order_and_lies_on_its_line(degrees, tmp_path):
    turned = Image.fromarray(page()).rotate(degrees, Image.Resampling.BICUBIC, expand=True, fillcolor=255)
    turned.save(source := tmp_path / "a.png", dpi=(300, 300))
    cli("read", source, "-o", result := tmp_path / "a.pdf")
    assert [re.split("[ \r\n]+", found.strip()) for found in extracted(result)] == [
        lipiscan.read_text(source).split()
    ] * 2
    letters, first = pdfium.PdfDocument(result)[0].get_textpage(), next(iter(lipiscan.read(source)))
    (x0, y0, *_), (x1, y1, *_) = letters.get_charbox(0), letters.get_charbox(len(first.text) - 1)
    assert np.degrees(np.arctan2(y1 - y0, x1 - x0)) == pytest.approx(degrees, abs=0.3)


def test_several_inputs_and_a_scanner_make_one_pdf(png, pnm, tmp_path):
    source = saved(in_a_form, tmp_path / "a.pdf")
    done = cli("read", png, source, pnm, source, "-", "--format", "pdf", stdin=source.read_bytes())
    (result := tmp_path / "all.pdf").write_bytes(done.stdout)
    assert pikepdf.open(io.BytesIO(done.stdout)).check_pdf_syntax() == []
    assert extracted(result)[0].split() == text().split() * 5


def test_a_locked_pdf_stays_locked(tmp_path):
    with pikepdf.new() as pdf:
        in_a_form(pdf)
        pdf.save(tmp_path / "a.pdf", encryption=pikepdf.Encryption(owner="o", user="u"))
    cli("read", tmp_path / "a.pdf", "--password", "u", "-o", tmp_path / "b.pdf")
    with pytest.raises(pikepdf.PasswordError):
        pikepdf.open(tmp_path / "b.pdf")
    assert (
        pdfium.PdfDocument(tmp_path / "b.pdf", "u")[0].get_textpage().get_text_range().split()
        == text().split()
    )


def test_a_page_whose_file_has_gone_still_gives_its_text(png, tmp_path, caplog):
    form = FORMATS["pdf"]()
    form.start_of_page = PageStart(origin=Origin(tmp_path / "gone.png", 0))
    for event in lipiscan.read(png):
        form.event(event)
    (result := tmp_path / "a.pdf").write_bytes(b"".join(form.finish()))
    assert (extracted(result)[0].split(), "made anew" in caplog.text) == (text().split(), True)


TYPED = b"BT /H 8 Tf 20 80 Td (%b) Tj ET " % ENGLISH.encode()


def typed(content, **things):
    def build(pdf):
        made = add_page(pdf, TYPED + content, **{name: make(pdf) for name, make in things.items()})
        made.Resources.ExtGState = Dictionary(G=Dictionary(ca=0.1))

    return build


def grey(pdf, level=255, **more):
    return picture(pdf, np.full((9, 9), level, np.uint8), **more)


HARMS = {
    "watermark": typed(WHOLE, I=lambda pdf: grey(pdf, 0, SMask=grey(pdf, 20))),
    "colour key": typed(WHOLE, I=lambda pdf: grey(pdf, Mask=[255, 255])),
    "faint form": typed(b"/G gs /F Do", F=lambda pdf: form(pdf, WHOLE, SIZE, I=grey(pdf, 0))),
    "cropped photo": typed(b"0 0 999 20 re W n " + WHOLE, I=grey),
    "facing photo": typed(b"1 0 0 1 300 0 cm " + WHOLE, I=grey),
    "after invisible": typed(b"BT /H 8 Tf 20 40 Td 3 Tr (hidden hidden ) Tj 0 Tr (Signed) Tj ET"),
}


@pytest.mark.parametrize("scanned", [False, True], ids=["alone", "above a scan"])
@pytest.mark.parametrize("name", HARMS)
def test_typed_text_looks_and_extracts_as_it_did(name, scanned, tmp_path):
    def build(pdf):
        HARMS[name](pdf)
        if scanned:  # so that there is text to add
            (made := pdf.pages[0]).MediaBox = [0, -SIZE[1], *SIZE]
            made.Resources.XObject.S = picture(pdf)
            made.contents_add(b"q %f 0 0 %f 0 %f cm /S Do Q " % (*SIZE, -SIZE[1]), prepend=True)

    source, result = saved(build, tmp_path / "a.pdf"), tmp_path / "b.pdf"
    assert cli("read", source, "-o", result).returncode == 0
    assert (shown(source)[0] == shown(result)[0]).all()
    for before, after in zip(extracted(source), extracted(result), strict=True):
        assert [word for word in after.split() if re.search("[a-z]", word)] == before.split()
        assert (text().split()[0] in after) == scanned


def test_words_in_a_script_that_is_misread_are_neither_muted_nor_doubled(tmp_path):
    def cyrillic(pdf):
        ranges = b"2 beginbfrange <41> <5A> <0410> <61> <7A> <0430> endbfrange"
        cmap = b"1 begincodespacerange <00> <FF> endcodespacerange " + ranges
        vector(pdf).Resources.Font.H.ToUnicode = pdf.make_stream(cmap)

    cli("read", source := saved(cyrillic, tmp_path / "a.pdf"), "-o", tmp_path / "b.pdf")
    assert "узд" in extracted(source)[0].lower()
    assert extracted(tmp_path / "b.pdf") == extracted(source)


def test_only_the_font_that_gives_garbage_is_muted(tmp_path):
    def both(pdf):
        made = add_page(pdf, TYPED + b"BT /L 8 Tf 20 40 Td (Please return every book in time) Tj ET")
        cmap = b"1 begincodespacerange <00> <FF> endcodespacerange 1 beginbfrange <41> <7A> <00A1> endbfrange"
        made.Resources.Font.L = Dictionary({**made.Resources.Font.H, "/ToUnicode": pdf.make_stream(cmap)})

    cli("read", saved(both, tmp_path / "a.pdf"), "-o", tmp_path / "b.pdf")
    assert extracted(tmp_path / "b.pdf")[0].split() == f"{ENGLISH} Please return every book in time".split()


@pytest.mark.parametrize(
    ("words", "garbage"),
    [
        ("PÀ£ÁðlPÀ ¸ÀPÁðgÀzÀ £ÀqÀªÀ½UÀ¼ÀÄ", True),
        ("g]kfn ;/sf/sf] ljleGg sfof{no", True),
        ("Où est l'école? Người đọc, well-known, NASA", False),
        ("தமிழ் நாடு அரசு. 图书馆九点开门。", False),
    ],
)
def test_garbage_is_told_from_words(words, garbage):
    assert is_garbage(words) == garbage


@pytest.mark.parametrize("rest", [b"Q 0.01 0 0 0.01 -900 -900 cm", b"0.01 0 0 0.01 -900 -900 cm q q"])
def test_unbalanced_saves_and_restores_do_not_lose_the_text(rest, tmp_path):
    source = saved(lambda pdf: add_page(pdf, WHOLE + rest, I=picture(pdf)), tmp_path / "a.pdf")
    cli("read", source, "-o", tmp_path / "b.pdf")
    assert [found.split() for found in extracted(tmp_path / "b.pdf")] == [text().split()] * 2


def test_a_blank_scan_is_read_in_silence(tmp_path):
    done = cli("read", saved(lambda pdf: add_page(pdf, WHOLE, I=grey(pdf)), tmp_path / "a.pdf"))
    assert (done.returncode, done.err) == (0, "")


def test_pages_that_wait_on_disk_keep_their_order_and_the_first_inputs_title(png, tmp_path, monkeypatch):
    def titled(pdf):
        in_a_form(pdf)
        pdf.docinfo.Title = "First"

    monkeypatch.setattr("lipiscan.device.output.pdf.document.SPILL", 1)
    first, other = saved(titled, tmp_path / "a.pdf"), save_pages(tmp_path / "b.tif", page("te"), page("ne"))
    form = FORMATS["pdf"]()
    for source, pages in ((first, 1), (other, 2), (first, 1), (png, 1)):
        for index in range(pages):
            form.start_of_page = PageStart(origin=Origin(source, index))
            for event in lipiscan.read(source, pages=str(index + 1)):
                form.event(event)
    first.write_bytes(b"")
    (result := tmp_path / "all.pdf").write_bytes(b"".join(form.finish()))
    assert extracted(result)[0].split() == "".join(map(text, ["kn", "te", "ne", "kn", "kn"])).split()
    assert all(each.min() < 99 for each in shown(result))
    with pikepdf.open(result) as pdf:
        assert pdf.docinfo.Title == "First"
