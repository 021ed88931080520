import pytest

D1 = [[3, 2, 4, 2, 0], [0, 5, 0, 3, 0], [0, 0, 3, 4, 2], [2, 0, 2, 0, 6]]


def table(rows, down=None, across=None, corner=None, separator=","):
    """The rows with totals under these names, and without labels if both names are empty."""
    labelled = bool(down or across)
    head = ["", *(f"R{j + 1}" for j in range(len(rows[0])))]
    body = [[f"T{i + 1}", *row] for i, row in enumerate(rows)]
    if down is not None:
        body.append([down, *map(sum, zip(*rows, strict=True))])
    if across is not None:
        head.append(across)
        body = [[*row, sum(row[1:])] for row in body]
    if corner is not None:
        body[-1][-1] = corner
    lines = [head, *body] if labelled else [row[1:] for row in body]
    return "\n".join(separator.join(map(str, line)) for line in lines)


@pytest.mark.parametrize(
    "keys",
    [
        {"down": "Total", "across": "Total"},
        {"down": "All", "across": "All"},
        {"down": "Yhteensä"},
        {"across": "t_i"},
        {"down": "", "across": "Sum"},
        {"down": "r_j", "across": "t_i", "corner": "LB=11"},
        {"down": "r_j", "across": "t_i", "corner": "LB = 11", "separator": " "},
        {"down": "r_j", "across": "t_i", "corner": "", "separator": " "},
        {"down": "r_j", "across": "t_i", "corner": 11},
        {"down": "", "across": ""},
        {"down": "", "across": "", "corner": "", "separator": " "},
        {"down": "", "across": "", "corner": "LB=11"},
    ],
)
def test_totals_are_dropped_and_reported(matrices, keys):
    read = matrices(table(D1, **keys))
    assert read.values.tolist() == [D1]
    assert sum("totals" in note for note in read.notes) == ("down" in keys) + ("across" in keys)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (",A,B,Total\nA,1,1,2\nB,1,1,2\nTotal,2,2,4\n", [[1, 1], [1, 1]]),
        (",Total,A,B\nTotal,10,4,6\nA,3,1,2\nB,7,3,4\n", [[1, 2], [3, 4]]),
        (",A,B,Total\nA,1,2,3\n", [[1, 2]]),
        (",A,B,x\nA,0.33,0.33,0.67\nB,0.33,0.67,1.00\n", [[0.33, 0.33], [0.33, 0.67]]),
        (",Oslo,Rome,Razem\nOslo,12,25,37\nRome,31,4,35\nRazem,43,29,72\n", [[12, 25], [31, 4]]),
        ("1 2 t\n1 7 5 12\n2 3 9 12\nr 10 14 LB=14\n", [[7, 5], [3, 9]]),
        (",A,B,Total\nA,1,2,=SUM(B2:C2)\nB,3,4,=SUM(B3:C3)\n", [[1, 2], [3, 4]]),
        (",R1,R2,R3\nT1,1,2,3\nT2,4,5,9\nT3,5,7,12\n", [[1, 2, 3], [4, 5, 9], [5, 7, 12]]),
        (",A,B,Hub\nA,0,9,9\nB,7,0,7\nHub,5,1,0\n", [[0, 9, 9], [7, 0, 7], [5, 1, 0]]),
        (",R1,R2\nT1,4,2\nHub,4,2\n", [[4, 2], [4, 2]]),
        (",R1,R2\nT1,4,2\nT2,0,1\nTotal Energies,9,9\n", [[4, 2], [0, 1], [9, 9]]),
    ],
)
def test_totals_or_stations(matrices, text, rows):
    assert matrices(text).values.tolist() == [rows]


def test_doubtful_totals_need_the_key(matrices, refusal):
    text = "1,2,3\n4,5,9\n5,7,12\n"
    assert 'set demand.totals to "both" or "none"' in refusal(matrices, text)
    shapes = [
        matrices(text, totals=edges).values.shape[1:] for edges in ("both", "row", "column", "none")
    ]
    assert shapes == [(2, 2), (2, 3), (3, 2), (3, 3)]


def test_matching_sums_that_are_kept_are_reported(matrices):
    note, _ = matrices("1,1,2\n1,1,2\n2,2,4\n").notes
    assert "demand.totals" in note


@pytest.mark.parametrize("names", [("Total", "Total"), ("r_j", "t_i"), ("Total", None)])
def test_totals_that_do_not_add_up_are_refused(matrices, refusal, names):
    text = table(D1, *names).replace("T1,3", "T1,8")
    assert "is 5 where the sum is 10" in refusal(matrices, text)


def test_a_bad_cell_is_blamed_before_its_total(matrices, refusal):
    text = table(D1, "Total", "Total").replace("T1,3", "T1,three")
    assert "line 2, column 2: 'three'" in refusal(matrices, text)


def test_subtotals_are_refused(matrices, refusal):
    text = ",X,Y\nA,1,2\nB,3,4\nSubtotal,4,6\nC,9,9\n"
    assert "'Subtotal'" in refusal(matrices, text)
