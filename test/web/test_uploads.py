"""A file is previewed, and only what was accepted is submitted."""

from urllib.parse import quote

from support.consoles import doubtful_workbook


def test_a_preview_shows_the_rows_as_understood_and_submits_nothing(api):
    before = api.ids()
    preview = api.post("uploads/preview?name=noon.xlsx", doubtful_workbook())
    assert api.ids() == before
    assert preview["unread_columns"] == ["Cost centre"]
    assert [(row["id"], *row["flags"]) for row in preview["rows"]] == [
        ("plain",),
        ("soon",),
        ("cancelled", "cancelled"),
        ("struck", "struck_out"),
        ("hidden", "hidden"),
        ("past", "past"),
    ]
    first = preview["rows"][0]
    assert (first["lines"], first["order"]["latest"][:16]) == ([2], "2027-03-01T08:50")


def test_what_was_accepted_is_submitted_even_if_its_deadline_has_passed_since(api, backend):
    before = set(api.ids())
    as_of = quote(api.post("uploads/preview", doubtful_workbook())["as_of"])
    backend.run_for(120)
    answer = api.post(f"uploads?leave_out=struck_out,past&as_of={as_of}", doubtful_workbook())
    assert answer["message"] == "3 requests added, 3 left out"
    assert set(api.ids()) - before == {"plain", "soon", "hidden"}
    rows = api.post("uploads/preview", doubtful_workbook())["rows"]
    assert [row["id"] for row in rows if row["known"]] == ["plain", "soon", "hidden"]


def test_a_plain_upload_sends_doubtful_rows_and_names_them(api):
    answer = api.post("uploads", doubtful_workbook())
    assert (answer["added"], answer["left_out"]) == (5, 1)
    for words in ("Cost centre", "struck out", "hidden", "past the deadline"):
        assert any(words in each for each in answer["warnings"])


def test_a_misspelt_choice_adds_nothing(api):
    before = api.ids()
    assert "'hidden'" in api.post("uploads?leave_out=hiden", doubtful_workbook(), 400)["message"]
    api.post("uploads?as_of=2027-03-01T08:00", doubtful_workbook(), 400)
    assert api.ids() == before
