"""The page in real Chromium, over a dispatcher whose time the test steps."""

import re
from contextlib import ExitStack
from dataclasses import replace
from datetime import date

import pytest

from amr_dispatch.formats import config_folder, read_hospital
from support.browser import DESKTOP, TABLET, VIEWS, expect, opened, press, row_of, show
from support.consoles import SteppedBackend, queue_at_a_lane, serving, small_site


@pytest.fixture
def visit(browser):
    with ExitStack() as stack:

        def open_page(backend, device=DESKTOP):
            url = stack.enter_context(serving(backend))
            return stack.enter_context(opened(browser, url, device))

        yield open_page


def record(backend, id):
    return next(each.record for each in backend.snapshot().requests if each.record.id == id)


def test_a_request_is_submitted_and_cancelled_by_keyboard_alone(visit, backend):
    page = visit(backend)

    def tab_to(target):
        expect(target).to_be_visible()
        for _ in range(60):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        raise AssertionError(f"Tab never reaches {target}")

    tab_to(page.get_by_role("link", name="Requests", exact=True))
    page.keyboard.press("Enter")
    tab_to(page.get_by_role("button", name="New request"))
    page.keyboard.press("Enter")
    page.keyboard.type("rx1")
    page.keyboard.press("Tab")
    page.keyboard.type("lap\n")
    expect(page.locator("#form")).to_contain_text("Did you mean 'lab'?")
    page.keyboard.press("Backspace")
    page.keyboard.type("b\n")
    expect(page.locator("#toast")).to_contain_text("rx1")

    cancel = page.get_by_role("button", name="Cancel request rx1")
    tab_to(cancel)
    # The rows change places as the plan comes in, and the focus stays with its request.
    backend.run_for(10)
    expect(page.locator(".now")).to_contain_text("08:00:10")
    expect(cancel).to_be_focused()
    page.keyboard.press("Enter")
    page.keyboard.type("night desk\n")
    expect(page.locator("#form")).to_be_hidden()
    assert record(backend, "rx1").state == "cancelled"
    assert backend.entries[-1].by == "night desk at 127.0.0.1"


def test_the_fleet_robots_and_building_are_operated_from_a_tablet(visit, backend):
    page = visit(backend, TABLET)
    press(page, "Hold fleet")
    page.get_by_label("Reason").fill("fire drill")
    press(page, "Hold the fleet")
    expect(page.locator(".banner.hold")).to_contain_text("fire drill")
    press(page, "Release", "Release the fleet")
    expect(page.locator(".banner.hold")).to_have_count(0)

    show(page, "robots")
    press(page, "Pause amr2", "Pause robot")
    expect(row_of(page, "amr2")).to_contain_text("Paused")
    press(page, "Resume amr2")
    expect(row_of(page, "amr2")).not_to_contain_text("Paused")

    show(page, "closures")
    press(page, "Close lift A", "Close lift", "Close corridor lab to pharmacy", "Close corridor")
    expect(page.locator(".closure.flagged")).to_have_count(2)
    show(page, "overview")
    expect(page.locator(".plan .struck")).to_have_text(["A", "A"])
    expect(page.locator(".closed-corridor")).to_have_count(1)
    show(page, "closures")
    press(page, "Open lift A", "Open corridor lab to pharmacy")
    expect(page.locator(".closure.flagged")).to_have_count(0)

    backend.run_for(30)
    press(page, "Replan")
    expect(page.locator("#toast")).to_contain_text("Replanning")
    backend.run_for(30)
    show(page, "alerts")
    expect(page.locator(".facts").first).to_contain_text("A replan was called")


def test_stranded_cargo_is_settled_and_reissued_with_a_warning(visit):
    backend = SteppedBackend(small_site(), ["amr1@08:01"])
    backend.run_for(90)
    held = (each.record for each in backend.snapshot().requests)
    first, second, *_ = (each.id for each in held if each.state == "stranded")
    page = visit(backend)
    show(page, "requests")
    expect(page.locator("main tbody tr").first).to_contain_text("Stranded")

    press(page, f"Reissue request {first}")
    expect(page.locator("#form")).to_contain_text("Risk of a double dose")
    press(page, "Reissue request")
    assert record(backend, first).state == "stranded"  # neither answer is chosen beforehand
    page.get_by_label("Send it anyway").check()
    press(page, "Reissue request", f"Request {first}")
    expect(page.locator(".custody")).to_contain_text("Not recovered: risk of a double dose")
    page.keyboard.press("Escape")

    press(page, f"Settle request {second}")
    page.get_by_label("It is back at the depot").check()
    press(page, "Settle request")
    expect(row_of(page, second)).to_contain_text("Returned")

    backend.run_for(1800)
    show(page, "alerts")
    notices = page.get_by_role("button", name="Dismiss")
    expect(notices.first).to_be_visible()
    count = notices.count()
    notices.first.click()
    expect(notices).to_have_count(count - 1)


def test_a_file_is_uploaded_and_its_requests_are_searched_and_paged(visit, backend):
    rows = "".join(f"u{number},lab,1,08:10,08:50\n" for number in range(60))
    page = visit(backend)
    show(page, "requests")
    press(page, "Upload file")

    def upload(text):
        data = f"id,place,weight,earliest,latest\n{text}".encode()
        file = {"name": "noon.csv", "mimeType": "text/csv", "buffer": data}
        page.get_by_label("File", exact=True).set_input_files(file)
        press(page, "Preview")

    upload("u1,moon,1,08:10,08:50\n")
    expect(page.locator("#form")).to_contain_text("noon.csv, line 2")
    upload(rows)
    press(page, "Submit 60 requests")
    expect(page.locator("#toast")).to_contain_text("60 requests added")
    press(page, "Next")
    expect(page.locator("main tbody tr")).to_have_count(18)
    page.get_by_role("searchbox").fill("LAB u59")
    expect(page.locator("main tbody tr")).to_have_count(1)


def test_the_map_and_the_robots_show_who_holds_what_and_who_waits_for_whom(visit):
    backend, waiting, holder = queue_at_a_lane()
    page = visit(backend)
    expect(page.locator(".plan .door-leaf")).to_have_text("Door ward")
    holds = f"{holder.name} holds lane lobby_g to pharmacy"
    expect(page.locator(".plan .held", has_text=holds)).to_have_count(1)
    expect(page.locator(".robot.waiting text")).to_have_text(
        f"{waiting.name} waits for {holder.name}"
    )
    expect(page.locator(".plan .wait")).to_have_count(1)
    show(page, "robots")
    expect(row_of(page, waiting.name)).to_contain_text(
        f"{waiting.way.awaited}, behind {holder.name}"
    )
    expect(row_of(page, holder.name)).to_contain_text(
        re.compile(f"Holds .*Holds up {waiting.name}")
    )


def test_the_timeline_is_on_the_hospitals_clock_across_a_change_of_clocks(visit):
    hospital = small_site()
    shift = hospital.fleet.shifts[0]
    night = replace(shift, start=shift.start.replace(hour=0), end=shift.end.replace(hour=12))
    fleet = replace(hospital.fleet, timezone="Europe/London", shifts=(night,))
    backend = SteppedBackend(hospital._replace(fleet=fleet), day=date(2027, 3, 28))
    backend.run_for(30)
    page = visit(backend, TABLET)
    show(page, "timeline")
    expect(page.locator(".now-text")).to_have_text("00:00")
    assert page.locator(".axis text").all_text_contents()[:2] == ["02:00", "04:00"]
    page.locator(".who button:enabled").first.click()
    expect(page.locator(".window-lane").first).to_contain_text("by 08:0")


@pytest.mark.parametrize("example", ["hospital", "examples/changi-12"])
def test_every_view_fits_a_tablet_and_names_its_controls(visit, example):
    folder = config_folder() / example
    files = (folder / name for name in ("map.yaml", "fleet.yaml", "requests.csv"))
    backend = SteppedBackend(read_hospital(*files))
    backend.run_until(lambda snapshot: any(robot.cargo for robot in snapshot.robots))
    page = visit(backend, TABLET)
    overflowing = """[document.documentElement, ...document.querySelectorAll('.table')]
        .filter(each => each.scrollWidth > each.clientWidth).length"""
    for view in VIEWS:
        show(page, view)
        assert page.evaluate(overflowing) == 0, view
        for role in ("button", "link", "searchbox"):
            expect(page.get_by_role(role, name=re.compile("^$"))).to_have_count(0)
        assert not re.search(
            "NaN|undefined|null|Infinity|object", page.locator("#page").inner_html()
        )
