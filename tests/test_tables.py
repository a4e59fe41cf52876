import csv
import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tbrepro.chapter.claims.printed import PrintedNumber
from tbrepro.common import sheets
from tbrepro.common import workbook as workbooks
from tbrepro.common.errors import InputError
from tbrepro.common.tables import read_table, read_text_table, to_csv

CLEAN = "Camp,Population,Area\nAcet,10726,8.30\nAwére,980,0.125\n"
EXPECTED = {"Camp": ["Acet", "Awére"], "Population": [10726, 980], "Area": [8.3, 0.125]}
FORMS = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "CR": CLEAN.replace("\n", "\r"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas, grouped": "Camp;Population;Area\nAcet;10.726;8,30\nAwére;980;0,125\n",
    "decimal commas, quoted": 'Camp,Population,Area\nAcet,10726,"8,30"\nAwére,980,"0,125"\n',
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "thousands": CLEAN.replace("10726", '"10,726"'),
    "thousands by space": CLEAN.replace("10726", "10\u202f726"),
    "thousands by apostrophe": CLEAN.replace("10726", "10'726"),
    "title": "Camps of Gulu\n" + CLEAN,
    "padded title": "Camps of Gulu,,\n,,\n" + CLEAN,
    "title with a comma": "Camps, Gulu\n" + CLEAN.replace(",", ";").replace(".", ","),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " , "),
}
NAMES = ["NA", "007", "<b>A&B</b>", "a_b $x$ | y", "=1+1", "nan", "TRUE", "12", 'say "x", twice', "a;b"]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "mes données.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("columns", [None, list(EXPECTED)])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(saved, form, columns):
    table = read_table(saved(FORMS[form]), columns=columns)
    pd.testing.assert_frame_equal(table, pd.DataFrame(EXPECTED))


def test_columns_are_found_whatever_their_case_spacing_and_order(saved):
    path = saved("Gulu,2006\nnotes, POPULATION ,camp_name\nx,5,Acet\n")
    table = read_table(path, columns=["Camp name", "Population"])
    assert list(table.to_dict("list").items()) == [("Camp name", ["Acet"]), ("Population", [5])]


def test_headers_that_differ_only_in_case_stay_apart(saved):
    assert read_table(saved("Lambda,lambda\n1,2\n"), columns=["lambda"])["lambda"].tolist() == [2]


def test_a_missing_column_names_the_nearest(saved):
    with pytest.raises(InputError, match=r"données.csv: line 1: .*'Population'.*nearest is 'Populaton'"):
        read_table(saved("Camp,Populaton\nAcet,1\n"), columns=["Camp", "Population"])


def test_text_stays_text(saved):
    out = io.StringIO()
    csv.writer(out).writerows([("Camp", "Population"), *((name, 1) for name in NAMES)])
    assert read_table(saved(out.getvalue()))["Camp"].tolist() == NAMES


@pytest.mark.parametrize("name", NAMES[:7])
def test_a_lone_odd_name_stays_text(saved, name):
    assert read_table(saved(f"Camp,Population\n{name},1\n"))["Camp"].tolist() == [name]


@pytest.mark.parametrize(
    ("cell", "value"),
    [("−2.5", -2.5), ("5e-5", 5e-5), ("+3", 3), (".5", 0.5), ("1.234", 1.234), ('"1,00,000"', 100_000)]
    + [('"1,234,567.5"', 1234567.5), ("9007199254740993", 9007199254740993)],
)
def test_numbers(saved, cell, value):
    assert read_table(saved(f"Camp,x\nAcet,{cell}\n"))["x"].tolist() == [value]


def test_named_number_columns_leave_the_rest_as_text_and_allow_no_gap(saved):
    table = read_table(saved("Camp,Population\n1.10,5\n2,6\n"), numbers=["population"])
    assert table.to_dict("list") == {"Camp": ["1.10", "2"], "Population": [5, 6]}
    gap = saved("Camp,Population\nAcet,\nPabo,6\n")
    np.testing.assert_array_equal(read_table(gap)["Population"], [np.nan, 6])
    with pytest.raises(InputError, match="line 2: Population must be a plain number"):
        read_table(gap, numbers=["Population"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Camp;Population\nAcet;10,726\n", "line 2: '10,726' may hold thousands or decimals; drop"),
        ("Camp\tPopulation\n\nAcet\t10.726\n", "line 3: '10.726' may hold thousands or decimals"),
        ("Camp;Area\nAcet;1,5\nPabo;2.5\n", "line 3: '2.5' has a decimal point, but line 2: '1,5'"),
        ("Camp,Population\nAcet,10,726\n", "line 2: 'Acet,10,726' has 3 cells.*quotes"),
        ("Camp,Population,\nAcet,10,726\n", "line 2: '726' has no header.*quotes"),
        ("Population\n10,726\n12,500\n", "line 2: '10,726' has 2 cells|where a header belongs"),
        ("Camp,Population\nAcet,1\nSource: a survey\n", "line 3: .*delete any notes"),
        ('Camp,Population\n"Acet,1\nPabo,2\n', "line 2: .*close each quote"),
        ("Camp,Population\nAcet,1\nCamp,Population\n", "line 3 repeats the header"),
        ("Camp,x,x\nAcet,1,2\n", "two columns are headed 'x'"),
        ("Acet,10726\nPabo,980\n", "'10726' where a header belongs; add a row of headers above it$"),
        ("0,0\n1,5\n", "add a row of headers above it"),
        ("Camp,Population\n,people\nAcet,1\n", "line 2: Population must be a plain number.*'people'"),
        ("Camp,Population\nAcet,1\nPabo,#DIV/0!\n", "line 3: .*'#DIV/0!'"),
        ("Camp,Population\nAcet,1e999\n", "line 2: .*'1e999'"),
        ("Camp,Population\nAcet,1\nPabo,2\nTotal,3\n", "line 4: 'Total' is the sum"),
        ("\n,,\n", "is empty"),
        (b"PK\x03\x04\x14\x00" + b"workbook" * 9, "not a text file; save it as .*CSV"),
    ],
)
def test_an_ambiguous_file_is_refused_with_its_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(content))


CAMPS = ["Camp", "Population"]


@pytest.mark.parametrize(
    ("content", "people"),
    [
        ('Camp,Population,Area\nNorth,12.000,"1,25"\n', [12000]),
        ("Camp;Population;Share\nNorth;12.000;7,5 %\n", [12000]),
        ("Camp\tPopulation\tArea\nNorth\t12,000\t1.25\n", [12000]),
        ("Camp,Population,Area\nNorth,4.500,1.25\n", [4.5]),
        ('Camp,Population,Pages\nNorth,4.5,"1,2"\n', [4.5]),
        ("Camp,Population,Area\nNorth,12,500\nSouth,4500,90\n", [12, 4500]),
        ("Camp,Population,Zone\nNorth,12,007\nSouth,4500,012\n", [12, 4500]),
        ("Camp,Population,Camp code\nNorth,12,007\n", [12]),
        ("Camp,Population\nNorth,1\nSouth,2\nEast,3\n", [1, 2, 3]),
        ("Camp,Population\nNorth,1\nSouth,2\nAll Saints,3\n", [1, 2, 3]),
        ("Camp,Population\nNorth,5\nTotal Garage,5\nSouth,2\n", [5, 5, 2]),
        ("Camp,Population,Notes\nA,1,\nB,2,\nC,3,total from a census\nD,9,\n", [1, 2, 3, 9]),
        ("Camp,Population\nNorth,4.500\n", [4.5]),
    ],
)
def test_the_whole_file_settles_what_a_number_means(saved, content, people):
    assert read_table(saved(content), columns=CAMPS)["Population"].tolist() == people


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Camp,Population\nNorth,1\nSouth,2\nTotal (2 camps),3\n", "line 4: 'Total .2 camps.' is the sum"),
        ("Camp,Population\nNorth,1\nSouth,2\n,3\n", "line 4: the row with no name is the sum"),
        ("District,Camp,Population\nGulu,North,1\nAll districts,-,1\n", "line 3: 'All districts' is the sum"),
        ("Camp,Population,Area\nNorth,12,000\n", "line 2: 12,000 may be one number.*write 12000"),
        ("Camp,Population,Notes\nNorth,12,500\nSouth,800,new\n", "line 2: 12,500 may be one number"),
        ("Camp,Population,Area\nNorth,12,500,\nSouth,800,\n", "line 2: .* has 4 cells"),
        ("Camp,Population\nNorth,1\nSouth,2\nAll Camps,3\n", "line 4: 'All Camps' is the sum"),
        ("Camp,Population\nTotal,3\nNorth,1\nSouth,2\n", "line 2: 'Total' is the sum"),
        ("Camp,Population\n,3\nNorth,1\nSouth,2\n", "line 2: the row with no name is the sum"),
        (
            "Camp,Population\nA,1\nB,2\nGulu total,3\nC,4\nD,5\nLira total,9\n",
            "line 4: 'Gulu total' is the sum",
        ),
        ("Camp,Population\nA,7\nSub-total,7\nC,4\n", "line 3: 'Sub-total' is the sum"),
        ("Camp,Population\nA,7\nTotal for Lira,9\nC,4\nD,5\n", "line 3: 'Total for Lira' is the sum"),
        ("Camp,Population\nNorth,1\nSource: a survey,\n", "line 3: 'Source: a survey' is a note"),
        ("1990,100\n1991,120\n", "add a row of headers above it"),
        ('Camp,Population,a,b\nNorth,4.500,1.5,"1,5"\n', "'1.5' has a decimal point, but .*'1,5'"),
    ],
)
def test_what_would_be_misread_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(content), columns=CAMPS)


def test_three_decimals_are_doubted_only_beside_whole_numbers(saved):
    growth = read_table(saved("time,Cases\n0,1.000\n1,2.718\n2,7.389\n"))
    assert growth["Cases"].tolist() == [1, 2.718, 7.389]
    assert read_table(saved("c,R0,Cases per 100\n1,1.250,2.500\n2,3,7.125\n")).iloc[0].tolist() == [
        1,
        1.25,
        2.5,
    ]
    with pytest.raises(InputError, match="line 3: '4.500' may hold thousands"):
        read_table(saved("Lager,Einwohner\nNord,980\nSüd,4.500\n"))


@pytest.fixture
def workbook(tmp_path):
    def save(change=lambda book: None, **contents):
        book = openpyxl.Workbook()
        for name, rows in contents.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(book)
        book.save(tmp_path / "camps.xlsx")
        return tmp_path / "camps.xlsx"

    return save


@pytest.mark.parametrize("columns", [None, list(EXPECTED)])
@pytest.mark.parametrize("people", [10726, "10 726"])
def test_a_workbook_gives_the_result_of_its_csv(workbook, columns, people):
    rows = [["Camps of Gulu"], [], list(EXPECTED), [" Acet", people, 8.3], ["Awére", 980, 0.125]]
    pd.testing.assert_frame_equal(read_table(workbook(camps=rows), columns), pd.DataFrame(EXPECTED))


def test_a_workbooks_numbers_are_never_in_doubt_and_keep_their_zeros(workbook):
    def set_formats(book):
        for place, form in {"A2": "000", "B2": "General", "C2": "0.00"}.items():
            book["a"][place].number_format = form

    rows = [["Id", "Population", "Area", "Day"], [7, 1.234, 8.3, datetime(2006, 1, 2)], [True, "1,5"]]
    assert read_text_table(workbook(set_formats, a=rows)).to_dict("list") == {
        "Id": ["007", "TRUE"],
        "Population": ["1.234", "1.5"],
        "Area": ["8.30", ""],
        "Day": ["2006-01-02", ""],
    }


SHOWN = [
    (0.5, "0%", "50%"),
    (0.125, "0.00%", "12.50%"),
    (0.125, "0%", "13%"),
    (1234.5, "#,##0.00_)", "1234.50"),
    (-8.3, "0.0_);[Red](0.000)", "-8.300"),
    (8.3, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', "8.30"),
    (8.3, '[$€-407]0.00" per 100"', "8.30"),
    (0.00012, "0.00E+00", "1.20E-04"),
    (12000, "##0.0E+0", "12.0E+03"),
    (0, "0.0E+00", "0.0E+00"),
    (1 / 3, "0.00", "0.33"),
    (2.675, "0.00", "2.68"),
    (2.5, "0.00##", "2.50"),
    (2.5, "#.##", "2.5"),
    (1200, "#,##0", "1200"),
    (1234567, "#,##0,", "1235E+03"),
    (0.5, "# ?/?", "0.5"),
    (1e-7, "General", "1e-07"),
]


def test_a_cell_as_text_has_the_digits_that_it_shows_and_as_a_number_its_whole_value(workbook):
    def set_formats(book):
        for line, (_, form, _) in enumerate(SHOWN, start=2):
            book["a"].cell(line, 1).number_format = form

    path = workbook(set_formats, a=[["x"], *([value] for value, _, _ in SHOWN)])
    assert read_text_table(path)["x"].tolist() == [text for _, _, text in SHOWN]
    assert read_table(path)["x"].tolist() == pytest.approx([value for value, _, _ in SHOWN], rel=1e-15)


def test_a_claims_cell_that_shows_a_per_cent_is_held_to_its_digits(workbook):
    def set_format(book):
        book["a"]["B2"].number_format = "0%"

    (cell,) = read_text_table(workbook(set_format, a=[["Group", "Cured"], ["A", 0.5]]))["Cured"]
    assert PrintedNumber(cell).matches(0.504) and not PrintedNumber(cell).matches(0.59)


def test_hidden_rows_and_columns_are_left_out(workbook):
    def hide(book):
        book["a"].row_dimensions[3].hidden = True
        book["a"].column_dimensions.group("B", "C", hidden=True)

    rows = [["Camp", "Population", "Old", "Population"], ["A", 1, 1, 10], ["B", 2, 2, 20], ["C", 3, 3, 30]]
    path = workbook(hide, a=rows)
    with pytest.warns(UserWarning, match="its hidden rows and columns are left out"):
        assert read_table(path).to_dict("list") == {"Camp": ["A", "C"], "Population": [10, 30]}
        with pytest.raises(InputError, match="without its hidden rows and columns: .*unknown column 'Old'"):
            read_table(path, ["Old"])


def test_a_merged_name_belongs_to_each_row_and_a_merged_number_to_the_first(workbook):
    def merge(book):
        for cells in "A1:A2", "B1:B2", "C1:C2", "A3:A4", "C3:C4":
            book["a"].merge_cells(cells)

    path = workbook(merge, a=[[*CAMPS, "Area"], [], ["North", 1, 9], [None, 2]])
    assert read_table(path, CAMPS).to_dict("list") == {"Camp": ["North", "North"], "Population": [1, 2]}
    with pytest.raises(InputError, match="line 4: Area .* empty or merged"):
        read_table(path, numbers=["Area"])


def test_one_name_is_not_a_list_of_columns(saved):
    with pytest.raises(InputError, match=r"columns must be a list of headers, such as \['Camp'\]"):
        read_table(saved(CLEAN), "Camp")


def test_the_sheet_is_the_one_with_the_headers(workbook):
    path = workbook(notes=[["From a survey"]], camps=[CAMPS, ["North", 5]])
    assert read_table(path, CAMPS)["Population"].tolist() == [5]
    with pytest.raises(InputError, match="may be on sheet 'notes' or 'camps'"):
        read_table(path)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([CAMPS, ["North", "=1+1"]], "cell B2 of 'a' has a formula that was never worked out"),
        ([CAMPS, ["North", "4.500"]], "may hold thousands or decimals"),
        ([CAMPS, ["North", 1, "a note"]], "line 2: 'a note' has no header"),
        ([CAMPS, ["North", 1], [], ["Source: a survey"]], "line 4: 'Source: a survey' is a note"),
        ([["x"] * 1001], "limit of 1,000 columns"),
        ([], "is empty"),
    ],
)
def test_a_workbook_is_refused_with_its_cause(workbook, rows, message):
    with pytest.raises(InputError, match=message):
        read_table(workbook(a=rows))


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_BYTES", "MAX_UNZIPPED_BYTES"])
def test_a_workbook_has_the_same_limits(workbook, monkeypatch, limit):
    monkeypatch.setattr(workbooks, limit, 2)
    with pytest.raises(InputError, match="limit of 2 "):
        read_table(workbook(a=[["x"], [1], [2], [3]]))


def test_another_kind_of_zip_file_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "camps.ods", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    with pytest.raises(InputError, match="cannot be read as a workbook.*save it as .xlsx or CSV"):
        read_table(tmp_path / "camps.ods")


def test_limits(saved):
    with pytest.raises(InputError, match="limit of 200,000 rows"):
        read_table(saved("x\n" + "1\n" * (sheets.MAX_ROWS + 1)))
    with pytest.raises(InputError, match="limit of 1,000 columns"):
        read_table(saved("x," * sheets.MAX_COLUMNS + "x\n"))
    with pytest.raises(InputError, match="limit of 20,000,000 bytes"):
        read_table(saved(b"x" * (sheets.MAX_BYTES + 1)))


@pytest.mark.parametrize(
    "content",
    [
        'Camp,People,Area\n007,"10,726",8.30\nNA,-,\n',
        "Camp;People;Area\n007;10.726;8,30\nNA;-;\n",
    ],
)
def test_a_text_table_keeps_the_printed_digits(saved, content):
    expected = {"Camp": ["007", "NA"], "People": ["10,726", "-"], "Area": ["8.30", ""]}
    assert read_text_table(saved(content)).to_dict("list") == expected


def test_csv_makes_formulas_inert_and_leaves_negative_numbers():
    frame = pd.DataFrame({"=A1": ["=1+1", "@x", "-a", " +b", "-2.5", "<b>A&B</b>", None], "n": -1.5})
    assert to_csv(frame.set_axis(range(5, 12))) == (
        "'=A1,n\n'=1+1,-1.5\n'@x,-1.5\n'-a,-1.5\n' +b,-1.5\n-2.5,-1.5\n<b>A&B</b>,-1.5\n,-1.5\n"
    )


def test_csv_keeps_a_line_break_inside_its_cell():
    text = to_csv(pd.DataFrame({"a": ["x\r=1+1"], "b": [1]}))
    assert list(csv.reader(io.StringIO(text))) == [["a", "b"], ["x\n=1+1", "1"]]


def test_floats_survive_a_round_trip_exactly(saved):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.normal(size=(50, 2)) * 10.0 ** random.integers(-300, 300, (50, 2)))
    frame.columns = ["a", "b"]
    pd.testing.assert_frame_equal(read_table(saved(to_csv(frame))), frame, check_exact=True)
