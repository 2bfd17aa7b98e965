"""What the running nodes really offer, held against the manual and the SROS 2 policy."""

from fnmatch import fnmatchcase
from pathlib import Path
from xml.etree import ElementTree

from rcl_interfaces.srv import DescribeParameters, ListParameters

from amr_dispatch import srv

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/reference/ros.md").read_text()
POLICY = ROOT / "config/sros2"


def allows(enclave, verb, name):
    profile = ElementTree.parse(POLICY / "policy.xml").find(
        f".//enclave[@path='{enclave}']//profile"
    )
    included = profile.find("{http://www.w3.org/2001/XInclude}include").get("href")
    rules = [*profile, *ElementTree.parse(POLICY / included).getroot()]
    names = [each.text for rule in rules if rule.get(verb) == "ALLOW" for each in rule]
    patterns = [Path(profile.get("ns"), each.replace("~", profile.get("node"))) for each in names]
    return any(fnmatchcase(name, str(pattern)) for pattern in patterns)


def check_parameters(rig, node):
    names = rig.call(f"{node}/list_parameters", ListParameters.Request()).result.names
    ours = sorted(set(names) - {"use_sim_time", "start_type_description_service"})
    answer = rig.call(f"{node}/describe_parameters", DescribeParameters.Request(names=ours))
    assert len(answer.descriptors) > 8
    for each in answer.descriptors:
        is_number = each.type in (2, 3)
        assert each.description
        assert bool(each.integer_range or each.floating_point_range) == is_number
        assert f"`{each.name.replace('amr1', 'ROBOT').replace('amr2', 'ROBOT')}`" in MANUAL


def check_names(rig, node):
    listings = {
        "publish": rig.node.get_publisher_names_and_types_by_node,
        "subscribe": rig.node.get_subscriber_names_and_types_by_node,
        "reply": rig.node.get_service_names_and_types_by_node,
        "request": rig.node.get_client_names_and_types_by_node,
    }
    for verb, listing in listings.items():
        for name, (kind,) in rig.wait_for(lambda listing=listing: listing(node, "/")):
            assert allows(f"/{node}", verb, name), f"{node} may not {verb} {name}"
            if kind.startswith("amr_dispatch/"):
                assert (
                    f"`{name[1:].replace('amr1', '<robot>').replace('amr2', '<robot>')}`" in MANUAL
                )


def test_the_nodes_wait_for_the_clock_and_offer_what_is_documented_and_permitted(rig):
    dispatcher = rig.start("dispatcher", {"console.enabled": True, "console.port": 0})
    refused = rig.call("dispatcher/replan", srv.Replan.Request())
    assert not refused.accepted
    assert "/clock" in refused.reason

    fleet = rig.start("sim_fleet")
    rig.wait_for(lambda: rig.call("dispatcher/replan", srv.Replan.Request()).accepted)
    for node in ("dispatcher", "sim_fleet"):
        check_parameters(rig, node)
        check_names(rig, node)
    assert (dispatcher.interrupt(), fleet.interrupt()) == (0, 0)


def test_the_policy_keeps_robots_and_operators_to_their_own_business():
    assert allows("/amr1", "publish", "/amr1/status")
    assert not allows("/amr1", "publish", "/amr2/status")
    assert not allows("/amr1", "publish", "/amr2/trip")
    assert not allows("/amr1", "request", "/dispatcher/cancel_request")
    assert allows("/operator", "request", "/dispatcher/cancel_request")
    assert not allows("/operator", "publish", "/amr1/trip")
    assert not allows("/operator", "request", "/dispatcher/ask_to_load")


def test_the_policy_lets_robots_call_lifts_directly_or_through_a_supervisor():
    for topic in ("/lift_requests", "/adapter_lift_requests"):
        assert allows("/amr1", "publish", topic)
        assert allows("/lift_adapter", "subscribe", topic)
    assert allows("/lift_adapter", "publish", "/lift_states")
    assert allows("/amr1", "subscribe", "/lift_states")
    assert not allows("/amr1", "publish", "/lift_states")
    assert not allows("/lift_adapter", "publish", "/amr1/trip")


def test_nothing_stands_between_the_enclaves_for_sros2_to_trip_over():
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    enclaves = ElementTree.parse(POLICY / "policy.xml", parser).find("enclaves")
    assert {each.tag for each in enclaves} == {"enclave"}
