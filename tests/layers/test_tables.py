"""CSV files and workbooks, as people save them."""

import codecs
import re
import zipfile

import openpyxl
import pytest

from capfl_geo.layers import read_clients

HEADER = "id,name,lon,lat,demand\n"
ROWS = '007,Köln,6.9583,50.9413,1200\n7,"Bonn, Mitte",7.0982,50.7374,35\nNA,Düren,6.482,50.804,15400\n'
CLEAN = HEADER + ROWS
GERMAN = "ID;Name;Lon;Lat;Demand\n007;Köln;6,9583;50,9413;1.200\n7;Bonn, Mitte;7,0982;50,7374;35\n"
GERMAN += "NA;Düren;6,482;50,804;15.400\n"


def assert_is_the_table(clients):
    assert clients.ids == ("007", "7", "NA")
    assert clients.table.iloc[:, 1].tolist() == ["Köln", "Bonn, Mitte", "Düren"]
    assert clients.lon_lat.tolist() == [[6.9583, 50.9413], [7.0982, 50.7374], [6.482, 50.804]]
    assert clients.demand.tolist() == [1200, 35, 15400]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.strip() + "\x1a",
        CLEAN.replace("\n", "\n\n  \n,,,,\n"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace(",", " , ").replace("Bonn ,  Mitte", "Bonn, Mitte"),
        "sep=,\n" + CLEAN,
        CLEAN.replace("007", '="007"'),
        " ID ,Name,LONGITUDE,Latitude (°N),DEMAND\n" + ROWS,
    ],
    ids=range(15),
)
def test_spellings_that_leave_no_doubt_are_read_without_a_warning(write, content):
    clients = read_clients(write(content), demand="demand")
    assert_is_the_table(clients)
    assert clients.warnings == ()


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Parcels, by town\n\n" + CLEAN, "row 1 ('Parcels'), taken for a title"),
        ("# Exported: today\n# Source: us\n" + CLEAN, "rows 1, 2"),
        ("About,,Place,,\n" + CLEAN, "row 1 ('About')"),
        ("Town,Town,Place,Place,Parcels\n" + CLEAN, "row 1 ('Town')"),
        (HEADER + ",,deg,deg,(a day)\n" + ROWS, "taken for units"),
        (CLEAN + 'Total,,,,"16,635"\n', "row 5 ('Total'), taken for totals"),
        (CLEAN + ",,,,16635\n", "taken for totals"),
        (
            CLEAN + "Grand total,,,,16635\n\nSource: the census\n",
            "row 7 ('Source: the census'), taken for notes",
        ),
        ("```csv\n" + CLEAN + "```\n", "taken for notes"),
        (GERMAN, "1.200 was read as 1200"),
        ("Pakete, je Ort\nStand 1, 2\nKöln, Bonn\n" + GERMAN + "Summe;;;;16.635\n", "taken for totals"),
        (CLEAN.encode("cp1252"), "read as cp1252, which gives 'Köln Düren'"),
        (CLEAN.encode().replace("ü".encode(), b"\xfc"), "the first in line 4"),
    ],
    ids=range(13),
)
def test_every_guess_is_right_and_is_stated(write, content, warning):
    clients = read_clients(write(content), demand="demand")
    assert_is_the_table(clients)
    assert warning in " ".join(clients.warnings)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Besançon Århus Málaga Ærøskøbing L’Haÿ"),
        ("cp1250", "Łódź Białystok Poznań Dąbrowa"),
        ("cp1252", "Køge Åbenrå Næstved"),
        ("cp1252", "Ísafjörður Þingvellir"),
        ("cp1250", "Plzeň České Budějovice Příbram"),
        ("cp1254", "İzmir Muğla Eskişehir"),
        ("cp1253", "Αθήνα Θεσσαλονίκη"),
        ("cp1251", "Москва"),
        ("cp850", "Köln Düren Málaga Besançon"),
        ("mac-roman", "Köln Düren Málaga Besançon"),
        ("cp1251", "Москва Казань Самара Новосибирск Екатеринбург"),
        ("gbk", "北京市朝阳区 上海市浦东新区 广州市天河区 深圳市南山区 成都市武侯区"),
        ("cp932", "東京都新宿区 さいたま市 つくば市 大阪府大阪市 センター北"),
        ("cp949", "서울특별시 부산광역시 대구광역시 인천광역시 광주광역시"),
    ],
)
def test_code_pages_are_recognised(write, encoding, names):
    content = "\n".join(["id", *names.split()]).encode(encoding)
    assert read_clients(write(content), need_places=False).ids == tuple(names.split())


def test_a_given_encoding_applies_only_to_files_that_are_not_unicode(write, refusal):
    for encoding in ("cp1253", "utf-8", "utf-16"):
        clients = read_clients(write("id\nΑθήνα\n".encode(encoding)), encoding="1253", need_places=False)
        assert (clients.ids, clients.warnings) == (("Αθήνα",), ())
    assert "--encoding 'klingon' is not known" in refusal(read_clients, write(CLEAN), encoding="klingon")
    assert "Line 2 is not valid utf-8" in refusal(
        read_clients, write(CLEAN.encode("cp1252")), encoding="utf8"
    )


def test_a_block_of_details_as_wide_as_the_table_is_passed_over(write):
    content = "Region,North\nMade by,Ann\n\narea,visits\na,1\nb,2\n"
    assert read_clients(write(content), demand="visits", need_places=False).demand.tolist() == [1, 2]


def test_a_formula_is_read_by_its_saved_result(write):
    workbook(A=[["id", "demand"], ["a", "=1+1"]]).save("unsaved.xlsx")
    with zipfile.ZipFile("unsaved.xlsx") as parts, zipfile.ZipFile("t.xlsx", "w") as saved:
        for name in parts.namelist():
            saved.writestr(name, re.sub(rb"</f><v ?/?>(</v>)?", b"</f><v>2</v>", parts.read(name)))
    assert read_clients("t.xlsx", demand="demand", need_places=False).demand.tolist() == [2]


def test_a_place_called_total_is_a_place(write):
    assert read_clients(write("id,lon,lat\nShell,7,50\nTotal,7.1,50.2\n")).ids == ("Shell", "Total")


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("id\nT\n*a\nb\n", 3),
        ("id,n\nM,\na,1\n", 2),
        ("name,lon,lat,n\na,7,50,2\nb,7,50,3\n,7,50,5\n", 3),
        ("# id,lon,lat\na,7,50\n", 1),
    ],
)
def test_data_is_not_mistaken_for_units_notes_or_totals(write, content, rows):
    clients = read_clients(write(content), need_places=False)
    assert (len(clients.ids), clients.warnings) == (rows, ())


def test_a_last_row_with_only_an_id_is_not_taken_for_a_note(write, refusal):
    assert "no place for row 5" in refusal(read_clients, write(CLEAN + "Far Farm,,,,\n"))


def test_columns_may_be_set_apart_by_spaces(write):
    assert read_clients(write("id  lon  lat\na   7.0  50\nb   7.1  50\n", "t.txt")).ids == ("a", "b")


def test_all_problems_come_at_once_with_a_spreadsheets_row_numbers(write, refusal):
    rows = 'a,"two\nlines",7,50,1\n\na,,7,50,-4\nb,,,50,many\nc,,7,50,\nd,,7,50,inf\n'
    message = refusal(read_clients, write("Title\n" + HEADER + rows), demand="demand", penalty="penalti")
    assert message.startswith("t.csv has 7 problems:")
    for part in (
        "repeated: 'a' (rows 3, 5)",
        "negative in row 5 ('-4')",
        "no place for row 6",
        "not a number in row 6 ('many')",
        "empty in row 7",
        "infinite in row 8",
        "no column 'penalti' for --penalty",
    ):
        assert part in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "The file is empty"),
        (",,\n,,\n", "every cell is empty"),
        (HEADER, "no rows below its header"),
        (HEADER + "a,A,7,50,1,200\n" + ROWS, "more cells than the header's 5 in row 2"),
        (HEADER + 'a,"A,7,50,1\n' + ROWS, "opens in row 2"),
        (HEADER + 'a,"A,7,50,1\nb,B,7,50,1\n', "opens in row 2"),
        ("id,lon,lat,demand,demand\na,7,50,1,2\n", "could mean any of 'demand', 'demand_2'"),
        ("id,lon,lat,demnad\na,7,50,1\n", "Did you mean 'demnad'?"),
        (bytes(range(256)) * 4, "This is not text"),
    ],
    ids=range(9),
)
def test_refusals_name_the_cause(write, refusal, content, cause):
    assert cause in refusal(read_clients, write(content), demand="demand")


def test_a_cell_may_hold_a_long_outline(write):
    outline = ", ".join(f"{7 + step / 1e6} 50" for step in range(20_000))
    assert read_clients(write(f'Title\nid,wkt\na,"LINESTRING ({outline})"\n'), default_crs=4326).ids == ("a",)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def test_a_workbook_is_read_as_it_is_shown(write):
    rows = [
        ["Parcels"],
        [],
        ["id", "name", "lon", "lat", "demand"],
        [7, "Köln ", 6.9583, "50.9413", "1,200"],
        [7, "Bonn, Mitte", 7.0982, 50.7374, 35],
        ["NA", "Düren", 6.482, 50.804, 15400.0],
        ["Total", None, None, None, "=SUM(E4:E6)"],
    ]
    book = workbook(Notes=[["Read me"]], Towns=rows)
    book["Towns"]["A4"].number_format = "000"
    book.save("t.xlsx")
    clients = read_clients("t.xlsx", demand="demand")
    assert_is_the_table(clients)
    assert "'Notes' holds no table" in clients.warnings[0]


def test_a_true_number_is_never_read_by_the_marks_of_text_cells(write):
    workbook(A=[["id", "demand"], ["a", 1.234], ["b", "2,5"]]).save("t.xlsx")
    assert read_clients("t.xlsx", demand="demand", need_places=False).demand.tolist() == [1.234, 2.5]


def test_errors_and_formulas_without_a_result_are_not_empty_cells(write, refusal):
    workbook(A=[["id", "penalty"], ["a", "#DIV/0!"], ["b", "=1+1"]]).save("t.xlsx")
    assert "rows 2 ('#DIV/0!'), 3 ('=1+1')" in refusal(read_clients, "t.xlsx", penalty="penalty")


def test_one_of_several_sheets_must_be_chosen(write, refusal):
    workbook(North=[["id", "n"], ["a", 1]], South=[["id", "n"], ["b", 1]]).save("t.xlsx")
    assert "2 sheets: 'North', 'South'. Choose one, as in 't.xlsx::North'" in refusal(read_clients, "t.xlsx")
    assert "Did you mean 'South'?" in refusal(read_clients, "t.xlsx::Suoth")
    assert read_clients("t.xlsx::south", need_places=False).ids == ("b",)
