"""A ward, the pharmacy and an operator at work in real Chromium, on each size of screen."""

import re
from contextlib import ExitStack
from dataclasses import replace
from datetime import time

import pytest

from support.browser import (
    DESKTOP,
    DEVICES,
    PHONE,
    assert_usable,
    expect,
    opened,
    press,
    row_of,
    show,
    sign_in,
)
from support.consoles import SteppedBackend, doubtful_workbook, small_site

on_each_device = pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)


@pytest.fixture
def visit(browser):
    with ExitStack() as stack:

        def open_page(client, device, address=""):
            page = stack.enter_context(opened(browser, client.url + address, device))
            sign_in(page, client.headers["Authorization"].split()[1])
            return page

        yield open_page


def handing_over(client, action):
    def find(_):
        handovers = (each["handover"] for each in client.get("requests")["requests"])
        return any(each and each["action"] == action for each in handovers)

    return lambda snapshot: any(each.handling for each in snapshot.robots) and find(snapshot)


def hears(page, what):
    page.wait_for_function("what => heard.includes(what)", arg=what)


@on_each_device
def test_a_ward_orders_stat_follows_it_and_confirms_it(visit, staff, device):
    backend = SteppedBackend(small_site()._replace(orders=()))
    ward = staff(backend)["ward"]
    page = visit(ward, device)
    expect(page.get_by_role("heading", level=1)).to_have_text("ward_1")
    press(page, "Chime", "New order")
    page.get_by_label("Stat").check()
    assert_usable(page)
    press(page, "Send order")
    expect(page.locator("#toast")).to_contain_text("is accepted: expected 08:0")
    (order,) = ward.get("requests")["requests"]
    assert (order["place"], order["priority"]) == ("ward_1", 2)

    backend.run_until(lambda snapshot: snapshot.requests[0].record.loaded)
    expect(page.locator(".visit")).to_contain_text(re.compile(r"stat.*Nearly here\d min08:0"))
    hears(page, "A robot is near ward_1")

    backend.run_until(handing_over(ward, "deliver"))
    confirm = page.get_by_role("button", name="Confirm receipt")
    expect(confirm).to_be_in_viewport(ratio=1)
    assert confirm.bounding_box()["height"] >= 64
    hears(page, "A robot is at ward_1")
    assert_usable(page)
    page.get_by_label("Received by").fill("ward sister")
    confirm.click()
    expect(page.locator("#toast")).to_contain_text("The receipt at ward_1 is confirmed")
    backend.run_for(60)
    expect(page.locator(".visit")).to_contain_text("Delivered")
    assert ward.get(f"requests/{order['id']}")["recipient"] == "ward sister"


def test_a_ward_sends_a_specimen_to_the_laboratory_and_both_confirm(visit, staff):
    backend = SteppedBackend(small_site()._replace(orders=()))
    clients = staff(backend)
    page = visit(clients["ward"], PHONE)
    press(page, "New order")
    page.get_by_label("Send from here").check()
    page.get_by_role("combobox").select_option("lab")
    page.get_by_role("radio", name="Urgent").check()
    page.get_by_label("What it is").fill("blood cultures")
    press(page, "Send order")
    expect(page.locator(".card", has_text="To hand over")).to_contain_text("to lab")

    backend.run_until(handing_over(clients["ward"], "collect"))
    expect(page.locator(".door.giving")).to_contain_text(re.compile("Put on.*cultures.*for lab"))
    press(page, "Confirm pickup")
    expect(page.locator("#toast")).to_contain_text("The pickup at ward_1 is confirmed")
    backend.run_until(handing_over(clients["ward"], "deliver"))
    expect(page.locator(".card", has_text="Sent from here")).to_contain_text("In handover")
    expect(page.locator(".door")).to_have_count(0)
    (job,) = clients["ward"].get("requests")["requests"]
    clients["ward"].post(f"requests/{job['id']}/confirm", {}, 403)

    clients["pharmacy"].post(f"requests/{job['id']}/confirm", {"recipient": "technician"})
    backend.run_for(60)
    page.locator(".visit .link").click()
    steps = ["Arrived at ward_1", "confirmed by ward nurse", "Arrived at lab", "by technician"]
    expect(page.locator(".custody li")).to_contain_text(steps)
    assert_usable(page)


def test_a_bookmarked_ward_page_acknowledges_receipt_and_stays_signed_in(browser, staff, backend):
    backend.run_for(900)
    pharmacy = staff(backend)["pharmacy"]
    with opened(browser, f"{pharmacy.url}#ward/ward_2", PHONE) as page:
        page.get_by_label("Stay signed in").check()
        assert_usable(page)
        sign_in(page, pharmacy.headers["Authorization"].split()[1])
        press(page, "Acknowledge receipt of request 3", "Acknowledge receipt")
        expect(page.get_by_role("button", name="Acknowledge receipt of")).to_have_count(1)
        assert pharmacy.get("requests/3")["acknowledged_by"] == "pharmacist"

        page.evaluate("sessionStorage.clear()")  # as closing the tab does
        page.reload()
        expect(page.get_by_role("heading", level=1)).to_have_text("ward_2")
        press(page, "Sign out")
        expect(page.get_by_label("Access token")).to_be_visible()


@on_each_device
def test_the_pharmacy_previews_and_uploads(visit, staff, backend, device):
    pharmacy = staff(backend)["pharmacy"]
    before, page = set(pharmacy.ids()), visit(pharmacy, device, "#requests")
    press(page, "Upload file")
    file = {"name": "noon.xlsx", "mimeType": "application/zip", "buffer": doubtful_workbook()}
    page.get_by_label("File", exact=True).set_input_files(file)
    press(page, "Preview")
    form = page.locator("#form")
    expect(form).to_contain_text("These columns are not read: Cost centre")
    expect(form.locator("tr.flagged")).to_contain_text(
        ["Cancelled", "Struck out", "Hidden", "Past"]
    )
    assert set(pharmacy.ids()) == before
    assert_usable(page)
    page.get_by_label("Also send 1 row hidden").check()
    press(page, "Submit 3 requests")
    expect(page.locator("#toast")).to_contain_text("3 requests added, 3 left out")
    assert set(pharmacy.ids()) - before == {"plain", "soon", "hidden"}


def test_a_form_opened_for_the_loading_does_not_confirm_the_delivery(visit, staff):
    hospital = small_site()
    backend = SteppedBackend(hospital._replace(orders=hospital.orders[:1]))
    pharmacy = staff(backend)["pharmacy"]
    backend.run_until(handing_over(pharmacy, "load"))
    page = visit(pharmacy, DESKTOP, "#requests")
    colour = "button => getComputedStyle(button).backgroundColor"
    loading = page.get_by_role("button", name="Confirm loading of request 1").evaluate(colour)
    press(page, "Confirm loading of request 1")
    backend.run_until(handing_over(pharmacy, "deliver"))
    press(page, "Confirm loading")
    expect(page.locator("#form")).to_contain_text("That handover has ended")
    press(page, "Back")
    receipt = page.get_by_role("button", name="Confirm receipt of request 1").evaluate(colour)
    assert receipt != loading
    backend.run_for(60)
    assert not pharmacy.get("requests/1")["confirmed"]


def seven_stranded():
    hospital = small_site()
    orders = [
        replace(each, weight=1.0, latest=time(8, 50 - number))
        for number, each in enumerate(hospital.orders[:7])
    ]
    backend = SteppedBackend(hospital._replace(orders=orders))
    robot = backend.run_until(
        lambda now: [each for each in now.robots if each.origin and each.cargo]
    )
    backend.fail(robot[0].name)
    backend.run_for(30)
    return backend, robot[0].name


@on_each_device
def test_an_operator_clears_a_breakdown_with_seven_stranded_in_one_dialog(visit, staff, device):
    backend, robot = seven_stranded()
    operator = staff(backend)["operator"]
    page = visit(operator, device)
    expect(page.locator(".banner.urgent")).to_contain_text("7 requests are aboard")
    hears(page, 988)
    views = page.locator("nav a").evaluate_all("links => links.map(each => each.hash.slice(1))")
    views.remove("history")  # test_history.py has a journal to show there
    for view in views:
        show(page, view)
        assert_usable(page)

    show(page, "alerts")
    expect(page.locator(".alert.error")).to_have_count(1)
    expect(page.locator(".alert.error .beneath .link")).to_have_text(list("7654321"))
    press(page, "Resolve 7 requests")
    page.get_by_label("Recovered: send it out again").check()
    page.get_by_label("has been moved out of the way").check()
    page.get_by_label("Reason").fill("wheel jammed")
    assert_usable(page)
    press(page, "Reissue 7 requests")
    expect(page.locator("#toast")).to_contain_text("7 requests reissued")
    expect(page.locator(".banner.urgent")).to_have_count(0)
    expect(page.locator(".alert.error")).to_contain_text("acknowledged by night desk (operator)")

    backend.run_for(2400)
    state = operator.get("state")
    fates = {(each["state"], each["earlier"][0]["outcome"]) for each in state["requests"]}
    assert fates == {("delivered", "recovered")}
    assert [each["name"] for each in state["robots"] if each["paused"]] == [robot]


def test_an_operator_sees_what_a_closure_costs_edits_an_order_and_ends_the_alarm(visit, staff):
    hospital = small_site()
    orders = [replace(each, ready=time(8, 20), latest=time(8, 50)) for each in hospital.orders]
    backend = SteppedBackend(hospital._replace(orders=orders))
    backend.run_for(30)
    page = visit(staff(backend)["operator"], DESKTOP, "#closures")
    press(page, "Close lift A")
    expect(page.locator(".impact")).to_contain_text("4 requests would be made late")
    page.get_by_label("Reason").fill("inspection")
    assert_usable(page)
    press(page, "Close lift")
    expect(page.locator(".closure.flagged")).to_have_count(1)
    backend.run_for(30)
    hears(page, 988)
    page.locator(".banner.urgent").get_by_role("button").click()
    expect(page.locator(".banner.urgent")).to_have_count(0)
    # With the clock moved on, an alarm that was still due would sound at the next poll.
    page.evaluate("heard.length = 0; const now = Date.now; Date.now = () => now() + 4500")

    show(page, "requests")
    press(page, "Edit request 1")
    page.locator("#form").get_by_label("Place", exact=True).fill("lab")
    assert_usable(page)
    press(page, "Save")
    expect(row_of(page, "1")).to_contain_text("lab")
    assert page.evaluate("heard") == []


def test_an_admin_reloads_the_files(visit, staff, backend):
    page = visit(staff(backend)["admin"], DESKTOP)
    press(page, "Reload files", "Reload the files")
    expect(page.locator("#toast")).to_contain_text("The files are reloaded")


def test_a_viewer_is_offered_nothing_to_do(visit, staff):
    page = visit(staff(seven_stranded()[0])["viewer"], DESKTOP)
    for view in ("overview", "requests", "robots", "alerts", "closures"):
        show(page, view)
        expect(page.locator("button.button:not(.square)")).to_have_count(0)
